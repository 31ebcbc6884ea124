// What the reader has chosen. It is kept in the address's fragment, so a reload or a link keeps it.

const state = new URLSearchParams(location.hash.slice(1));

// An empty value is forgotten.
function remember(key, value) {
  if (value) state.set(key, value);
  else state.delete(key);
  if (location.hash.slice(1) !== String(state)) history.replaceState(null, "", `#${state}`);
}

// The `count` numbers that are kept under a key, or null.
function rememberedNumbers(key, count) {
  const numbers = state.get(key)?.split(",").map(Number);
  return numbers?.length === count && numbers.every(Number.isFinite) ? numbers : null;
}

// The page has its text in the other language too. That goes in before anything is connected to it.
const translation = document.querySelector("template");
const otherLanguage = state.get("lang") === translation.lang ? document.documentElement.lang : translation.lang;
if (otherLanguage !== translation.lang) {
  document.getElementById("page").replaceChildren(translation.content);
  document.documentElement.lang = translation.lang;
  document.title = document.querySelector("h1").textContent;
}
const language = document.documentElement.lang;

function startAgain() {
  document.body.ariaBusy = "true";
  location.reload();
}

Object.assign(document.getElementById("language"), { lang: otherLanguage }).onclick = () => {
  remember("lang", otherLanguage);
  startAgain();
};
// The reader has pasted another link to this page.
window.onhashchange = startAgain;
