/* Prints a sign-in link, with gSOAP.
 *
 *     wsdl2h -c -o portal.h 'http://127.0.0.1:8080/soap?wsdl'
 *     soapcpp2 -c -C -L -x -I/usr/share/gsoap/import portal.h
 *     cc -I. -o client gsoap_client.c soapC.c soapClient.c $(pkg-config --cflags --libs gsoap)
 *     WS_PASSWORD=... ./client http://127.0.0.1:8080 ERP JSMITH
 */
#include "soapH.h"
#include "PortalSoap.nsmap"

static void check(struct soap *soap, struct ns1__ResponseHdr *header) {
    if (soap->error) {
        soap_print_fault(soap, stderr);
        exit(1);
    }
    if (header->response_USCOREcode != 0) {
        fprintf(stderr, "Refused with %d: %s\n", header->response_USCOREcode, header->response_USCOREcode_USCOREdesc);
        exit(1);
    }
}

int main(int argc, char **argv) {
    if (argc != 4) return 2;
    char *base_url = argv[1], *account = argv[2], *user = argv[3], endpoint[1024], encoded_user[128];
    snprintf(endpoint, sizeof endpoint, "%s/soap", base_url);

    struct soap *soap = soap_new1(SOAP_C_UTFSTRING);
    struct ns1__RequestHdr credentials = {.Username = account, .Password = getenv("WS_PASSWORD")};
    struct SOAP_ENV__Header header = {.ns1__requestHdr = &credentials};

    struct _ns1__getInfo info_request;
    struct _ns1__getInfoResponse info;
    soap->header = &header;
    soap_call___ns1__getInfo(soap, endpoint, NULL, &info_request, &info);
    check(soap, info.responseHdr);
    printf("Connected to %s\n", info.portalInfo->system_USCOREname);

    int key_length = 20;
    struct _ns1__getKey key_request = {.user_USCOREid = user, .key_USCORElength = &key_length};
    struct _ns1__getKeyResponse key;
    soap->header = &header; /* Each reply replaces it. */
    soap_call___ns1__getKey(soap, endpoint, NULL, &key_request, &key);
    check(soap, key.responseHdr);
    soap_encode_url(user, encoded_user, sizeof encoded_user);
    printf("%s/login?user=%s&key=%s\n", base_url, encoded_user, key.portalKey->passKey);

    soap_end(soap);
    soap_free(soap);
    return 0;
}
