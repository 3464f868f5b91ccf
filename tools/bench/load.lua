-- Sends one kind of request, and counts the replies that are not as expected. Its arguments come from wrk.ts.
local requests, position, status_wanted, text_wanted = {}, 0, nil, nil
local threads = {}
unexpected = 0

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  local method, body, header_name, header_value, variants = args[1], args[2], args[3], args[4], tonumber(args[5])
  status_wanted, text_wanted = args[6], args[7]
  math.randomseed(os.time())
  for index = 1, variants do
    local function numbered(text)
      local number = index - 1
      return (text:gsub("{n}", string.format("%06d", number)):gsub("{x}", string.format("%x", number % 65536)))
    end
    local headers = { [header_name] = numbered(header_value) }
    -- Shuffled, so that calls hit users all over the tables.
    local slot = math.random(index)
    requests[index] = requests[slot]
    requests[slot] = wrk.format(method, nil, headers, method == "POST" and numbered(body) or nil)
  end
end

function request()
  position = position % #requests + 1
  return requests[position]
end

function response(status, _, body)
  if not (tostring(status):find(status_wanted) and (body or ""):find(text_wanted)) then
    unexpected = unexpected + 1
  end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = threads[1]:get("unexpected") + errors.connect + errors.read + errors.write + errors.timeout
  print(string.format('{"perSecond": %f, "p99Ms": %f, "failed": %d}',
    summary.requests / summary.duration * 1e6, latency:percentile(99) / 1000, failed))
end
