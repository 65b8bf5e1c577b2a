// What all pages share. Users' text is only ever set as text, never as markup.
"use strict";

const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

function element(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

// Makes buttons of a drawing's activities, which have the classes a0, a1 and so on.
function onActivity(root, choose, wanted = () => true) {
  for (const node of all(".node", root)) {
    const name = [...node.classList].find((name) => /^a\d+$/.test(name));
    if (!name || !wanted(name)) continue;
    filled(node, { role: "button", tabindex: 0, "aria-pressed": false, "data-activity": name }, []);
    node.addEventListener("click", () => choose(name));
    node.addEventListener("keydown", (event) => {
      if (event.key !== "Enter" && event.key !== " ") return;
      event.preventDefault();
      choose(name);
    });
  }
}

function markActivity(name) {
  for (const node of all("[data-activity]")) {
    node.setAttribute("aria-pressed", node.dataset.activity === name);
  }
}

// An enlarged drawing opens where the process starts, since its corner may well be empty.
function showTheStart(picture) {
  const start = picture.querySelector(".node")?.getBoundingClientRect();
  if (!start) return;
  const frame = picture.getBoundingClientRect();
  picture.scrollLeft += start.left + start.width / 2 - frame.left - frame.width / 2;
  picture.scrollTop += start.top + start.height / 2 - frame.top - picture.clientHeight / 2;
}

// The state of a page's controls lives in its address, so that Back and a link both restore it.
function savedState() {
  return new URLSearchParams(location.hash.slice(1));
}

function saveState(values) {
  const state = savedState();
  for (const [name, value] of Object.entries(values)) {
    if (value === "") state.delete(name);
    else state.set(name, value);
  }
  try {
    history.replaceState(null, "", `#${state}`);
  } catch {
    // A preview in a mail program has no address. The controls work all the same.
  }
}

// Calls `restore` now, and whenever the browser comes back to this page or its address changes.
function onArrival(restore) {
  restore();
  addEventListener("pageshow", (event) => event.persisted && restore());
  addEventListener("hashchange", restore);
}

// A drawing that is too wide shrinks to fit, until it is enlarged.
function setUpPicture(figure) {
  const [button, picture] = figure.children;
  const width = picture.firstElementChild.width.baseVal.value;
  const room = document.querySelector("main").clientWidth;
  const fit = (fitted) => {
    picture.classList.toggle("fitted", fitted);
    button.textContent = fitted ? "Enlarge" : "Fit to page";
    if (!fitted) showTheStart(picture);
  };
  button.hidden = width < room - 50;
  button.addEventListener("click", () => fit(!picture.classList.contains("fitted")));
}

for (const node of all(".scripted")) node.hidden = false;
all("figure").forEach(setUpPicture);
