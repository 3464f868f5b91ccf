// Runs in the browser, on a customer's page. It rewrites times in the reader's own zone, which only the browser knows.
"use strict";

const { lang } = document.documentElement;
// The browser may know the region too, and English times differ between London and New York.
const locale = navigator.languages.find((tag) => tag.split("-")[0] === lang) ?? lang;

for (const time of document.querySelectorAll("time[data-format]")) {
  const format = new Intl.DateTimeFormat(locale, JSON.parse(time.dataset.format));
  time.textContent = format.format(new Date(time.dateTime));
}
