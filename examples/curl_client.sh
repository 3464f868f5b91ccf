#!/bin/sh
# Prints a sign-in link, with curl and sed.
#
#     WS_PASSWORD=... sh curl_client.sh http://127.0.0.1:8080 ERP JSMITH
set -eu
base_url=${1%/} account=$2 user=$3
: "${WS_PASSWORD:?must hold the password of the account}"

escape() { printf %s "$1" | sed 's/&/\&amp;/g; s/</\&lt;/g; s/>/\&gt;/g'; }
field() { printf %s "$reply" | sed -n "s|.*<$1>\([^<]*\)<.*|\1|p"; }

# The request goes through standard input, which keeps the password out of the process list.
call() {
  reply=$(curl -sS "$base_url/soap" -H 'Content-Type: text/xml' --data-binary @- <<XML
<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns="urn:portal-ws:core">
  <s:Header>
    <requestHdr><Username>$(escape "$account")</Username><Password>$(escape "$WS_PASSWORD")</Password></requestHdr>
  </s:Header>
  <s:Body>$1</s:Body>
</s:Envelope>
XML
  )
  [ "$(field response_code)" = 0 ] && return
  if [ "$(field response_code)" ]; then
    echo "Refused with $(field response_code): $(field response_code_desc)" >&2
  else
    echo "$base_url/soap is not the SOAP endpoint" >&2
  fi
  exit 1
}

call '<getInfo/>'
echo "Connected to $(field system_name)"
call "<getKey><user_id>$(escape "$user")</user_id><key_length>20</key_length></getKey>"
echo "$base_url/login?user=$(printf %s "$user" | od -An -tx1 | tr -d '\n' | tr ' ' %)&key=$(field passKey)"
