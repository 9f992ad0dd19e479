// Loads the wasm once the page has been painted: the page works without it, and should not wait.

let hasStarted = false;

async function start() {
  if (hasStarted) return;
  hasStarted = true;
  const wasm = fetch(new URL("pkg/cadencia_bg.wasm", import.meta.url));
  const app = await import("./pkg/cadencia.js");
  await app.default({ module_or_path: wasm });
  app.hydrate();
}

new PerformanceObserver(start).observe({ type: "paint", buffered: true });
// A tab in the background is not painted.
setTimeout(start, 500);
