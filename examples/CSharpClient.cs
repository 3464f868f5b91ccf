// Prints a sign-in link, with a proxy from the wsdl tool of .NET Framework or Mono.
//
//     wsdl -out:Proxy.cs 'http://127.0.0.1:8080/soap?wsdl'
//     mcs -r:System.Web.Services CSharpClient.cs Proxy.cs
//     WS_PASSWORD=... mono CSharpClient.exe http://127.0.0.1:8080 ERP JSMITH

using System;

static class CSharpClient
{
    static void Main(string[] args)
    {
        string baseUrl = args[0], account = args[1], user = args[2];
        var service = new PortalWebService
        {
            Url = baseUrl + "/soap",
            requestHdr = new RequestHdr { Username = account, Password = Environment.GetEnvironmentVariable("WS_PASSWORD") },
        };

        PortalInfo info;
        Check(service.getInfo(out info));
        Console.WriteLine("Connected to " + info.system_name);

        // A number is sent only if its Specified flag is true. Otherwise it silently takes its default.
        PortalKey key;
        Check(service.getKey(user,
            no_keys: null, no_keysSpecified: false,
            key_length: 20, key_lengthSpecified: true,
            key_min: null, key_minSpecified: false,
            session_min: null, session_minSpecified: false,
            portalKey: out key));
        Console.WriteLine(baseUrl + "/login?user=" + Uri.EscapeDataString(user) + "&key=" + key.passKey);
    }

    static void Check(ResponseHdr header)
    {
        if (header.response_code == 0) return;
        Console.Error.WriteLine("Refused with " + header.response_code + ": " + header.response_code_desc);
        Environment.Exit(1);
    }
}
