// Helpers for the document. Text goes in as text, never as markup.

export const $ = (selector, root = document) => root.querySelector(selector);

export const fromTemplate = (name) => $(`#${name}-template`).content.firstElementChild.cloneNode(true);

// setText leaves an element alone that has the text already, so that a selection in it lasts.
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

export function setState(element, state, text = state) {
  element.className = `state ${state}`;
  setText(element, text);
}

// syncList gives parent a child for each item, by the item's id. Those that stay keep their focus.
export function syncList(parent, items, create, update) {
  const ids = new Set(items.map((item) => item.id));
  const kept = new Map();
  for (const child of [...parent.children]) {
    if (ids.has(child.dataset.id)) kept.set(child.dataset.id, child);
    else child.remove();
  }
  items.forEach((item, i) => {
    const child = kept.get(item.id) ?? create(item);
    child.dataset.id = item.id;
    if (parent.children[i] !== child) parent.insertBefore(child, parent.children[i] ?? null);
    update(child, item, i);
  });
}

let toastTimer;

export function toast(text) {
  $("#toast").hidden = false;
  setText($("#toast"), text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => ($("#toast").hidden = true), 8000);
}
