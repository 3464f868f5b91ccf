-- The hooks of apache.conf, since Apache has no directive that asks another server about a request. It needs no edits.
-- If anything here fails, Apache answers 500 and the request goes nowhere.
local http = require "socket.http"
local ltn12 = require "ltn12"

http.TIMEOUT = 30

local IDENTITY = { "remote-user", "remote-name", "remote-email", "remote-groups", "remote-restrictions" }

-- Applications take these for a proxy's word. The last is for Remote_User, which CGI and PHP read as Remote-User.
local CLAIMS = { "^remote", "forwarded", "^x%-original%-", "^x%-real%-ip$", "^x%-rewrite%-url$", "[^%w-]" }

-- These describe the visitor's body and connection, which the question to portal-ws does not share.
local NOT_ASKED = { "connection", "content-length", "expect", "te", "transfer-encoding", "upgrade" }

local function replace_claims(r)
  for name in pairs(r:headers_in_table()) do
    for _, claim in ipairs(CLAIMS) do
      if name:lower():find(claim) then r.headers_in[name] = nil end
    end
  end
  r.headers_in["X-Forwarded-Proto"] = r.is_https and "https" or "http"
end

-- Only WebSockets may upgrade: over h2c, a client could send further requests past the gate.
-- Connection is written anew, or "Connection: Remote-Restrictions" would strip that header.
local function limit_connection(r)
  local wants_websocket = (r.headers_in["Upgrade"] or ""):lower() == "websocket"
  local wants_close = (r.headers_in["Connection"] or ""):lower():find("close")
  r.headers_in["Upgrade"] = wants_websocket and "websocket" or nil
  r.headers_in["Connection"] = wants_websocket and "Upgrade" or wants_close and "close" or nil
end

-- The application has no use for our two cookies, and so should not be able to leak them.
local function hide_our_cookies(r)
  local session_cookie = r.subprocess_env["PORTAL_COOKIE"]:gsub("%p", "%%%0")
  local others = ";" .. (r.headers_in["Cookie"] or "")
  for _, name in ipairs { session_cookie, session_cookie .. "_browser" } do
    -- Apache joins several Cookie lines with commas.
    others = others:gsub("[;,]%s*" .. name .. "%s*=[^;,]*", "")
  end
  r.headers_in["Cookie"] = others:match("^[;,]%s*(.+)")
end

local function ask_portal_ws(r)
  local headers = {}
  for name, value in pairs(r:headers_in_table()) do headers[name:lower()] = value end
  for _, name in ipairs(NOT_ASKED) do headers[name] = nil end
  headers["x-forwarded-for"] = r.useragent_ip
  headers["x-forwarded-host"] = headers["host"]
  headers["x-forwarded-method"] = r.method
  headers["x-forwarded-uri"] = r.unparsed_uri

  local body = {}
  local url = r.subprocess_env["PORTAL_VERIFY"] .. "?redirect"
  local answered, status, answer_headers =
    http.request { url = url, headers = headers, redirect = false, sink = ltn12.sink.table(body) }
  if not answered then error("portal-ws did not answer: " .. status) end
  return { status = status, headers = answer_headers, body = table.concat(body) }
end

local function refuse(r, answer)
  r.status = answer.status
  r.content_type = answer.headers["content-type"] or "text/plain"
  for _, name in ipairs { "location", "cache-control", "content-security-policy" } do
    r.headers_out[name] = answer.headers[name]
  end
  r:puts(answer.body)
  return apache2.DONE
end

function to_portal_ws(r)
  replace_claims(r)
  limit_connection(r)
  return apache2.OK
end

function to_application(r)
  if r.method == "CONNECT" then return 405 end -- A tunnel would lead past the gate.
  replace_claims(r)
  limit_connection(r)
  local answer = ask_portal_ws(r)
  if answer.status >= 300 then return refuse(r, answer) end
  for _, name in ipairs(IDENTITY) do
    r.headers_in[name] = assert(answer.headers[name], "the gate's answer has no " .. name)
  end
  hide_our_cookies(r)
  return apache2.OK
end
