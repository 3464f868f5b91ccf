// Node-RED's settings: those whom portal-ws lets in may look at the flows.
const issuer = "https://portal.example.com";

// Node-RED keeps its token in the browser's storage, and has no address that signs out. This page is one.
const SIGN_OUT_PAGE = `<p>You are signed out.</p><script>localStorage.removeItem("auth-tokens")</script>`;

module.exports = {
  uiPort: 1880,
  httpAdminMiddleware: (request, response, next) =>
    request.path === "/sign-out" ? response.send(SIGN_OUT_PAGE) : next(),
  adminAuth: {
    type: "strategy",
    // Node-RED takes no logout notices, so its own session is kept short. This is in seconds.
    sessionExpiryTime: 900,
    users: (username) => Promise.resolve({ username, permissions: "read" }),
    strategy: {
      name: "openidconnect",
      label: "Sign in",
      autoLogin: true,
      strategy: require("passport-openidconnect").Strategy,
      options: {
        issuer,
        authorizationURL: `${issuer}/oidc/authorize`,
        tokenURL: `${issuer}/oidc/token`,
        userInfoURL: `${issuer}/oidc/userinfo`,
        clientID: "flows",
        clientSecret: "THE_CLIENT_SECRET",
        callbackURL: "http://flows.example.com:1880/auth/strategy/callback",
        verify: (_issuer, profile, done) => done(null, profile),
      },
    },
  },
};
