"use strict";
// Users' text only ever enters the page as a text node.

function element(name, properties = {}, ...children) {
  const made = Object.assign(document.createElement(name), properties);
  made.append(...children);
  return made;
}

function shape(name, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

function button(text, label, onclick) {
  return element("button", { type: "button", title: label, ariaLabel: label, onclick }, text);
}

function counted(number) {
  return number.toLocaleString("en");
}
