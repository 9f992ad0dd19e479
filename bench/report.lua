-- For wrk: posts the body given after `--`, if any, and prints the result as JSON.
function init(arguments)
  if arguments[1] ~= "" then wrk.method, wrk.body = "POST", arguments[1] end
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"requests": %d, "seconds": %f, "size": %d, "failures": %d, "median_ms": %f, "p99_ms": %f}',
    summary.requests, summary.duration / 1e6, summary.bytes,
    errors.connect + errors.read + errors.write + errors.status + errors.timeout,
    latency:percentile(50) / 1e3, latency:percentile(99) / 1e3))
end
