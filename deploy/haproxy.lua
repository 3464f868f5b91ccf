-- The action of haproxy.cfg, since HAProxy has no rule that asks another server about a request. It needs no edits.

local IDENTITY = { "user", "name", "email", "groups", "restrictions" }

-- These describe the visitor's body and connection, which the question to portal-ws does not share.
local NOT_ASKED = { "content-length", "expect", "te", "transfer-encoding", "upgrade" }

-- HAProxy counts a header's lines from 0.
local function joined(lines, separator)
  return table.concat(lines, separator, 0)
end

local function ask(txn, verify_url)
  local headers = {}
  for name, lines in pairs(txn.http:req_get_headers()) do
    headers[name] = { joined(lines, name == "cookie" and "; " or ", ") }
  end
  for _, name in ipairs(NOT_ASKED) do headers[name] = nil end
  headers["connection"] = { "close" } -- No setting limits how long this client would keep an idle connection.
  headers["x-forwarded-method"] = { txn.sf:method() }
  headers["x-forwarded-uri"] = { txn.sf:pathq() }
  return core.httpclient():get { url = verify_url .. "?redirect", headers = headers, timeout = 30000 }
end

local function refuse(txn, answer)
  local reply = txn:reply { status = answer.status, body = answer.body }
  for _, name in ipairs { "location", "content-type", "cache-control", "content-security-policy" } do
    if answer.headers[name] then reply:add_header(name, answer.headers[name][0]) end
  end
  txn:done(reply)
end

-- The application has no use for our two cookies, and so should not be able to leak them.
local function hide_our_cookies(txn, cookie_name)
  local cookies = joined(txn.http:req_get_headers()["cookie"] or { [0] = "" }, ";")
  local others = {}
  for cookie in cookies:gmatch("[^;%s][^;]*") do
    local name = cookie:match("^(.-)%s*=")
    if name ~= cookie_name and name ~= cookie_name .. "_browser" then table.insert(others, cookie) end
  end
  txn.http:req_del_header("cookie")
  if #others > 0 then txn.http:req_add_header("cookie", table.concat(others, "; ")) end
end

core.register_action("ask_portal_ws", { "http-req" }, function(txn, verify_url, cookie_name)
  local answer = ask(txn, verify_url)
  if answer.status >= 300 then return refuse(txn, answer) end
  -- The rules set the headers, because they fail if one does not fit. Lua would leave it out in silence.
  for _, name in ipairs(IDENTITY) do
    local lines = assert(answer.headers["remote-" .. name], "the gate's answer has no remote-" .. name)
    txn:set_var("req.portal_" .. name, lines[0])
  end
  hide_our_cookies(txn, cookie_name)
  txn:set_var("req.portal_admitted", true)
end, 2)
