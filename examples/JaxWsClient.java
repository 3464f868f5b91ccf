// Prints a sign-in link, with a stub from wsimport.
//
//     wsimport -p portal 'http://127.0.0.1:8080/soap?wsdl'
//     WS_PASSWORD=... java -cp .:/usr/share/java/jaxws-rt.jar JaxWsClient.java http://127.0.0.1:8080 ERP JSMITH

import java.net.URI;
import java.net.URLEncoder;
import portal.*;

public class JaxWsClient {
    public static void main(String[] args) throws Exception {
        String baseUrl = args[0], account = args[1], user = args[2];
        Portal service = new PortalWebService(URI.create(baseUrl + "/soap?wsdl").toURL()).getPortalSoap();

        RequestHdr credentials = new RequestHdr();
        credentials.setUsername(account);
        credentials.setPassword(System.getenv("WS_PASSWORD"));

        GetInfoResponse info = service.getInfo(new GetInfo(), credentials);
        check(info.getResponseHdr());
        System.out.println("Connected to " + info.getPortalInfo().getSystemName());

        GetKey request = new GetKey();
        request.setUserId(user);
        request.setKeyLength(new ObjectFactory().createGetKeyKeyLength(20));
        GetKeyResponse response = service.getKey(request, credentials);
        check(response.getResponseHdr());
        String key = response.getPortalKey().getPassKey();
        System.out.println(baseUrl + "/login?user=" + URLEncoder.encode(user, "UTF-8") + "&key=" + key);
    }

    static void check(ResponseHdr header) {
        if (header.getResponseCode() == 0) return;
        System.err.println("Refused with " + header.getResponseCode() + ": " + header.getResponseCodeDesc());
        System.exit(1);
    }
}
