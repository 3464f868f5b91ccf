# An application on port 3000, behind portal-ws on port 8080. docs/proxies.md says how to install and change this file.
#
# It needs an entry point named portal.
# Traefik cannot remove one cookie from several, so the application receives both of ours, and with them the session's
# token.

tls:
  certificates:
    - certFile: /etc/portal-ws/cert.pem
      keyFile: /etc/portal-ws/key.pem

http:
  routers:
    # SOAP, sign-in, OpenID Connect and the console. Links also arrive in capitals.
    portal-ws:
      rule: Host(`portal.example.com`) && PathRegexp(`(?i)^/gate(/|$)`)
      priority: 2
      entryPoints: [portal]
      tls: {}
      middlewares: [drop-claims, no-upgrade]
      service: portal-ws
      # Links carry keys, and portal-ws keeps its own log.
      observability: { accessLogs: false }

    # Everything else passes through this router, and then through one of the two below it.
    gate:
      rule: Host(`portal.example.com`) && !Method(`CONNECT`)
      priority: 1
      entryPoints: [portal]
      tls: {}
      middlewares:
        #cors - answer-preflights
        - drop-claims
        - ask-portal-ws

    # Both need Remote-User, since a 200 that names nobody is not from portal-ws.
    # Only WebSockets may upgrade: over h2c or a tunnel, a client could send further requests past the gate.
    websocket:
      parentRefs: [gate]
      rule: HeaderRegexp(`Remote-User`, `.`) && HeaderRegexp(`Upgrade`, `(?i)^websocket$`)
      priority: 2
      middlewares: [only-websocket]
      service: application

    application:
      parentRefs: [gate]
      rule: HeaderRegexp(`Remote-User`, `.`)
      priority: 1
      middlewares: [no-upgrade]
      service: application

  middlewares:
    #cors answer-preflights:
    #cors   headers:
    #cors     accessControlAllowOriginList: ["https://shop.example.com"]
    #cors     accessControlAllowCredentials: true
    #cors     accessControlAllowMethods: [PUT, PATCH, DELETE]
    #cors     accessControlAllowHeaders: [Content-Type, X-Requested-With]
    ask-portal-ws:
      forwardAuth:
        # To allow only some groups, change verify to verify/NAME.
        address: http://127.0.0.1:8080/gate/auth/verify?redirect
        trustForwardHeader: false
        # All five: without Remote-Restrictions, everyone would be unrestricted.
        authResponseHeaders: [Remote-User, Remote-Name, Remote-Email, Remote-Groups, Remote-Restrictions]
        # This removes a client's Remote_User and the like, which CGI and PHP would read as Remote-User.
        authResponseHeadersRegex: "[^A-Za-z0-9-]"

    # Applications take these for a proxy's word. An empty value removes a header.
    # The entry point has already replaced the X-Forwarded headers that Traefik knows, and X-Real-IP.
    drop-claims:
      headers:
        customRequestHeaders:
          Remote-User: ""
          Remote-Name: ""
          Remote-Email: ""
          Remote-Groups: ""
          Remote-Restrictions: ""
          Forwarded: ""
          X-Forwarded-Scheme: ""
          X-Forwarded-Ssl: ""
          X-Forwarded-User: ""
          X-Original-URI: ""
          X-Original-URL: ""
          X-Rewrite-URL: ""

    no-upgrade:
      headers:
        customRequestHeaders: { Upgrade: "" }

    only-websocket:
      headers:
        customRequestHeaders: { Upgrade: websocket }

  services:
    portal-ws:
      loadBalancer:
        serversTransport: to-portal-ws
        servers: [{ url: "http://127.0.0.1:8080" }]
    application:
      loadBalancer:
        servers: [{ url: "http://127.0.0.1:3000" }]

  serversTransports:
    to-portal-ws:
      # Before portal-ws closes an idle connection, or a post could meet a closing one.
      forwardingTimeouts: { idleConnTimeout: 30s }
