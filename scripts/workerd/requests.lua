-- For wrk, with one thread: sends the lines of a file in turn, and prints what came of it as a line of JSON.
-- A line is a path, or a path, a digest and a body with tabs between them.

local requests, sent, only = {}, 0, nil
accepted = {}

function setup(thread)
  only = thread
end

function init(arguments)
  for line in io.lines(arguments[1]) do
    local path, digest, body = line:match("^([^\t]*)\t([^\t]*)\t(.*)$")
    requests[#requests + 1] = path and wrk.format("POST", path, { Digest = digest }, body) or wrk.format("GET", line)
    -- Without this function, wrk does not copy the answers, which for pages would slow it down.
    response = path and note or nil
  end
end

function request()
  sent = sent + 1
  return requests[(sent - 1) % #requests + 1]
end

function note(_, _, body)
  accepted[#accepted + 1] = body:match('"messageId":("[^"]*")')
end

function done(summary)
  local errors = summary.errors
  print(string.format(
    '{"requests": %d, "seconds": %f, "failures": %d, "accepted": [%s]}',
    summary.requests,
    summary.duration / 1e6,
    errors.connect + errors.read + errors.write + errors.status,
    table.concat(only:get("accepted"), ",")
  ))
end
