"""Prints a sign-in link, with suds.

    pip install suds
    WS_PASSWORD=... python3 suds_client.py http://127.0.0.1:8080 ERP JSMITH
"""
import os
import sys
from urllib.parse import urlencode

from suds.client import Client

base_url, account, user = sys.argv[1:]

client = Client(f"{base_url}/soap?wsdl", cache=None)
client.set_options(soapheaders={"requestHdr": {"Username": account, "Password": os.environ["WS_PASSWORD"]}})

info = client.service.getInfo()
response = client.service.getKey(user_id=user, key_length=20)
header = response.responseHdr
if header.response_code != 0:
    sys.exit(f"Refused with {header.response_code}: {header.response_code_desc}")

print("Connected to", info.portalInfo.system_name)
print(f"{base_url}/login?{urlencode({'user': user, 'key': response.portalKey.passKey})}")
