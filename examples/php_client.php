<?php
// Prints a sign-in link, with PHP's SoapClient.
//
//     WS_PASSWORD=... php php_client.php http://127.0.0.1:8080 ERP JSMITH [--gzip|--deflate]

[, $baseUrl, $account, $user] = $argv;
$compression = ['--gzip' => SOAP_COMPRESSION_GZIP | 6, '--deflate' => SOAP_COMPRESSION_DEFLATE | 6][$argv[4] ?? ''] ?? 0;

$client = new SoapClient("$baseUrl/soap?wsdl", ['compression' => $compression, 'cache_wsdl' => WSDL_CACHE_NONE]);
$credentials = ['Username' => $account, 'Password' => getenv('WS_PASSWORD')];
$client->__setSoapHeaders(new SoapHeader('urn:portal-ws:core', 'requestHdr', $credentials));

function checked(object $response): object
{
    $header = $response->responseHdr;
    if ($header->response_code !== 0) {
        fwrite(STDERR, "Refused with $header->response_code: $header->response_code_desc\n");
        exit(1);
    }
    return $response;
}

echo 'Connected to ', checked($client->getInfo())->portalInfo->system_name, "\n";
$key = checked($client->getKey(['user_id' => $user, 'key_length' => 20]))->portalKey->passKey;
echo "$baseUrl/login?", http_build_query(['user' => $user, 'key' => $key]), "\n";
