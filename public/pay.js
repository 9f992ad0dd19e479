// The payer's page: its copy button, and a reload when the invitation moves on.

const POLL_MILLISECONDS = 3000;

const button = document.getElementById("copy");
if (button) {
  button.hidden = false;
  button.addEventListener("click", async () => {
    const code = document.getElementById("code");
    getSelection().selectAllChildren(code);
    // Plain HTTP has no clipboard, and there the selection has to do.
    if (!navigator.clipboard) return;
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = button.dataset.done;
  });
}

const { stage } = document.querySelector("main").dataset;
if (stage) {
  setInterval(async () => {
    if (document.hidden) return;
    const answer = await fetch(`${location.pathname}/stage`).catch(() => null);
    if (answer?.ok && (await answer.text()) !== stage) location.reload();
  }, POLL_MILLISECONDS);
}
