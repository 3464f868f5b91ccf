// The words of the pages that portal users see. Every other language must have the same messages as this one.
// These people were sent a link and have never heard of a key, so no message speaks of one.

/** A noun in each of the plural categories that its language has. */
export type PluralForms = Partial<Record<Intl.LDMLPluralRule, string>> & { other: string };

export type Messages = typeof en;

export const en = {
  // Signing in
  signIn: "Sign in",
  userId: "User ID",
  password: "Password",
  usePassword: "Sign in with a password",
  typeKey: "Type a one-time code",
  key: "One-time code",
  useKey: "Sign in with the code",
  continue: "Continue",
  cancel: "Cancel",
  continueToPortal: "Continue to the portal",
  continueTo: (app: string) => `Continue to ${app}`,
  linkSignsIn: (user: string) => `This link signs you in as ${user}, and works once.`,
  someoneElse: "Sign in as someone else",
  signInNeeded: "You need to sign in to see this page.",
  signInAgain: "Please sign in again",
  appAsksAgain: (app: string) => `${app} asks you to sign in again.`,

  // A link or a session that no longer works
  newLink: "Get a new link",
  goBackForLink: "To sign in, go back to the system or message that sent you here, and get a new link.",
  linkUsed: "This link has already been used",
  linkUsedWhy: "For your security, each link works only once.",
  usedItHere: "I used it in this browser: go on to the portal",
  linkExpired: "This link has expired",
  linkExpiredWhy: "For your security, a link works only for a short time.",
  linkRevoked: "This link is no longer valid",
  linkRevokedWhy: "It was cancelled before it was used.",
  linkWrong: "This link does not work",
  linkWrongWhy: "It may have been cut short or mistyped.",
  linkIncomplete: "This link is incomplete",
  sessionEnded: "Your session has ended",
  sessionEndedWhy: "For your security, you are no longer signed in.",
  signedOut: "You are signed out",
  signedOutWhy: "You can close this window now.",

  // Refusals
  wrongPassword: "Wrong user ID or password",
  checkBoth: "Check both, and try again.",
  tooManyAttempts: "Too many failed attempts",
  tryAgainWhen: (when: string) => `You can try again ${when}.`,
  busy: "The server is busy",
  tryAgainSoon: "Please try again in a moment.",
  noAccess: "You cannot open this application",
  noAccessWhy: (user: string) => `You are signed in as ${user}, which has no access here.`,
  seeWhatOpens: "See what you can open",
  misconfigured: "This application is not set up correctly",
  misconfiguredWhy: "This is not your fault. Please tell whoever runs this portal.",

  // Browsers that do not keep our cookie
  newWindow: "Continue in a new window",
  newWindowWhy: "Signing in needs a cookie, which your browser does not keep here. Your link has not been used.",
  openNewWindow: "Open a new window",
  needsHttps: "Signing in needs HTTPS",
  needsHttpsWhy: (address: string) => `Signing in works only over HTTPS, at ${address}.`,
  useHttps: "Continue over HTTPS",
  noCookie: "Your browser did not keep a cookie",
  noCookieWhy: "Signing in needs one, so allow cookies and open the portal in a window of its own.",

  // The handover page
  handover: "Someone else used this browser",
  handoverWhy: (apps: string) => `They may still be signed in to ${apps}, so sign them out first.`,
  signOutAndContinue: "Sign out and continue",
  popUpFailed: "That did not finish. Press the button again, or sign out by hand.",
  byHand: "Sign out by hand",
  byHandHow: "Open each link, and sign out there if it shows someone else. Then come back to this page.",
  openApp: (app: string) => `Open ${app}`,
  signOutOf: (app: string) => `Sign out of ${app}`,
  haveSignedOut: "I have signed out, continue",

  // The start page, and signing out
  signedInAs: (user: string) => `Signed in as ${user}`,
  yourApps: "Your applications",
  email: "Email",
  sessionEnds: "Session ends",
  openPortal: "Open the portal",
  openConsole: "Open the console",
  signOut: "Sign out",
  signOutQuestion: "Sign out?",
  signOutWhy: "Signing out ends the session for all your applications.",
  staySignedIn: "Stay signed in",
  cannotReturn: "We cannot send you back to the application.",

  // Changing a password
  changePassword: "Change your password",
  currentPassword: "Current password",
  newPassword: "New password",
  repeatPassword: "Repeat the new password",
  characters: { one: "character", other: "characters" } as PluralForms,
  atLeast: (characters: string) => `At least ${characters}.`,
  savePassword: "Change password",
  passwordChanged: "Your password is changed, and your other sessions have ended.",
  currentPasswordWrong: "The current password is wrong.",
  passwordLength: (min: number, max: string) => `A password must have ${min} to ${max}.`,
  passwordCharacters: "A password cannot hold line breaks or control characters.",
  passwordCommon: "This password is among the most common. Choose another.",
  passwordHoldsId: "This password holds your user ID. Choose another.",
  passwordsDiffer: "The two passwords differ.",

  // The second factor
  secondFactor: "Second factor",
  enterCode: "Enter your code",
  enterCodeHow: "Type the code that your authenticator app shows, or a recovery code.",
  code: "Code",
  codeWrong: "That code is wrong, or has been used. Try the next one.",
  codeTooLate: "That took too long, so please start with your password again.",
  codeUnreadable: "Your code cannot be checked. Ask an administrator to reset your second factor.",
  secondFactorRequired: "You need a second factor to open the console.",
  scanThis: "Scan this with an authenticator app, so that your password alone no longer signs in.",
  qrCode: "QR code",
  openInApp: "Open it in an app on this device",
  typeSecret: "Or type this into the app:",
  codeFromApp: "The code that the app shows",
  turnOn: "Turn on",
  turnOff: "Turn off",
  secondFactorOn: "Your second factor is on",
  secondFactorOnHow: "For a new phone or new recovery codes, turn it off and then on again.",
  secondFactorOff: "Your second factor is off.",
  recoveryCodes: "Keep these recovery codes somewhere safe, since they are not shown again. If you lose " +
    "your phone, each signs you in once.",
  needsPasswordSession: "This page opens only if you have signed in with a password.",

  // Errors, and what every page has
  notFound: "Page not found",
  notFoundWhy: "There is nothing at this address.",
  refused: "Request refused",
  refusedWhy: "We could not accept this request, so nothing was done.",
  failed: "Something went wrong",
  unavailable: "Temporarily unavailable",
  startPage: "Go to the start page",
  forAdministrator: "Details for the administrator",
  reference: "If you ask for help, quote",
  needHelp: "Need help?",
};
