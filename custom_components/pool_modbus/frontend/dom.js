// Builds and updates elements. Nothing is ever parsed as HTML, so names stay text.

/** @typedef {Record<string, string | number | null | undefined | false>} Attributes */
/** @typedef {Node | string | null | undefined | false} Child */

/** @param {string} namespace */
const builder =
  (namespace) =>
  /** @type {(tag: string, attributes: Attributes, ...children: Child[]) => Element} */
  (tag, attributes, ...children) => {
    const element = document.createElementNS(namespace, tag);
    for (const [name, value] of Object.entries(attributes)) {
      if (value || value === 0) element.setAttribute(name, String(value));
    }
    for (const child of children) if (child) element.append(child);
    return element;
  };

export const html = builder("http://www.w3.org/1999/xhtml");
export const svg = builder("http://www.w3.org/2000/svg");

/**
 * Return a button that opens an entity, or a plain box if there is none.
 * @param {string | null | undefined} entity
 * @param {Attributes} attributes
 * @param {Child[]} children
 */
export const opener = (entity, attributes, ...children) =>
  entity
    ? html(
        "button",
        { "data-entity": entity, "aria-haspopup": "dialog", ...attributes },
        ...children,
      )
    : html("div", { role: "group", ...attributes }, ...children);

/**
 * Change only what differs, so that focus stays and animations run on.
 * @param {Node} parent
 * @param {Node[]} children
 */
export function patch(parent, children) {
  children.forEach((fresh, index) => {
    const shown = parent.childNodes[index];
    if (!shown) parent.appendChild(fresh);
    else if (shown.nodeName !== fresh.nodeName) shown.replaceWith(fresh);
    else if (shown instanceof Element && fresh instanceof Element) {
      for (const name of shown.getAttributeNames()) {
        if (!fresh.hasAttribute(name)) shown.removeAttribute(name);
      }
      for (const { name, value } of fresh.attributes) {
        if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
      }
      patch(shown, [...fresh.childNodes]);
    } else if (shown.nodeValue !== fresh.nodeValue) shown.nodeValue = fresh.nodeValue;
  });
  while (parent.childNodes.length > children.length) parent.lastChild?.remove();
}
