-- For wrk: prints the result as JSON. Given a file after `--`, it posts its lines in turn.
function init(arguments)
  if arguments[1] == "" then return end
  local bodies, sent = {}, 0
  for line in io.lines(arguments[1]) do bodies[#bodies + 1] = line end
  wrk.next_body = function()
    sent = sent + 1
    return bodies[sent % #bodies + 1]
  end
end

function request()
  if wrk.next_body then return wrk.format("POST", nil, nil, wrk.next_body()) end
  return wrk.format()
end

function done(summary, latency)
  local errors = summary.errors
  print(string.format(
    '{"requests": %d, "seconds": %f, "size": %d, "failures": %d, "median_ms": %f, "p99_ms": %f}',
    summary.requests, summary.duration / 1e6, summary.bytes,
    errors.connect + errors.read + errors.write + errors.status + errors.timeout,
    latency:percentile(50) / 1e3, latency:percentile(99) / 1e3))
end
