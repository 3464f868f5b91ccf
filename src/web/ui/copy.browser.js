// Runs in the browser, in the console. It shows the buttons that copy a secret or a link.
"use strict";

for (const button of document.querySelectorAll("button[data-copy]")) {
  button.hidden = false;
  button.onclick = () => {
    getSelection().selectAllChildren(button.previousElementSibling);
    // `navigator.clipboard` exists only over HTTPS, and many consoles are on plain HTTP.
    button.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  };
}
