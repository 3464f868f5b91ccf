"""Prints a sign-in link, with zeep.

    pip install zeep
    WS_PASSWORD=... python3 zeep_client.py http://127.0.0.1:8080 ERP JSMITH [--soap12] [--ws-security]
"""
import os
import sys
from urllib.parse import urlencode

from zeep import Client
from zeep.wsse.username import UsernameToken

base_url, account, user, *flags = sys.argv[1:]
password = os.environ["WS_PASSWORD"]

client = Client(f"{base_url}/soap?wsdl")
if "--ws-security" in flags:
    client.wsse = UsernameToken(account, password)
else:
    client.set_default_soapheaders({"requestHdr": {"Username": account, "Password": password}})
service = client.bind(port_name="PortalSoap12" if "--soap12" in flags else "PortalSoap")


def checked(response):
    header = response.responseHdr
    if header.response_code != 0:
        sys.exit(f"Refused with {header.response_code}: {header.response_code_desc}")
    return response


print("Connected to", checked(service.getInfo()).portalInfo.system_name)
key = checked(service.getKey(user_id=user, key_length=20)).portalKey.passKey
print(f"{base_url}/login?{urlencode({'user': user, 'key': key})}")
