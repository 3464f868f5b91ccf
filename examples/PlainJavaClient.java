// Prints a sign-in link, with nothing but the JDK's HttpClient in its default settings.
//
//     WS_PASSWORD=... java PlainJavaClient.java http://127.0.0.1:8080 ERP JSMITH

import java.net.URI;
import java.net.URLEncoder;
import java.net.http.*;
import javax.xml.parsers.DocumentBuilderFactory;
import org.w3c.dom.Document;

public class PlainJavaClient {
    static final HttpClient HTTP = HttpClient.newHttpClient();

    public static void main(String[] args) throws Exception {
        String baseUrl = args[0], account = args[1], user = args[2];
        System.out.println("Connected to " + text(call(baseUrl, account, "<getInfo/>"), "system_name"));
        String getKey = "<getKey><user_id>" + escape(user) + "</user_id><key_length>20</key_length></getKey>";
        String key = text(call(baseUrl, account, getKey), "passKey");
        System.out.println(baseUrl + "/login?user=" + URLEncoder.encode(user, "UTF-8") + "&key=" + key);
    }

    static Document call(String baseUrl, String account, String method) throws Exception {
        String envelope = """
            <s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns="urn:portal-ws:core">
              <s:Header><requestHdr><Username>%s</Username><Password>%s</Password></requestHdr></s:Header>
              <s:Body>%s</s:Body>
            </s:Envelope>""".formatted(escape(account), escape(System.getenv("WS_PASSWORD")), method);
        HttpRequest request = HttpRequest.newBuilder(URI.create(baseUrl + "/soap"))
            .header("Content-Type", "text/xml; charset=utf-8")
            .POST(HttpRequest.BodyPublishers.ofString(envelope))
            .build();
        Document reply = DocumentBuilderFactory.newInstance().newDocumentBuilder()
            .parse(HTTP.send(request, HttpResponse.BodyHandlers.ofInputStream()).body());

        if (!text(reply, "response_code").equals("0")) {
            System.err.println("Refused with " + text(reply, "response_code") + ": " + text(reply, "response_code_desc"));
            System.exit(1);
        }
        return reply;
    }

    static String text(Document reply, String name) {
        return reply.getElementsByTagName(name).item(0).getTextContent();
    }

    static String escape(String text) {
        return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;");
    }
}
