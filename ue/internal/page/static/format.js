// Values as people read them.

export const count = (n) => n.toLocaleString("en");

export const joined = (...parts) => parts.filter(Boolean).join(" · ");

export function duration(seconds) {
  const units = [[86400, "d"], [3600, "h"], [60, "min"]];
  const [size, unit] = units.find(([size]) => seconds >= 2 * size) ?? [1, "s"];
  return `${Math.floor(seconds / size)} ${unit}`;
}

// user is the number or name in a URI.
export const user = (uri) => visible(uri.replace(/^(sips?|tel):/i, "").split(/[@;]/)[0] || uri);

export function number(identities) {
  return identities.map(user).find((name) => name.startsWith("+")) ?? "";
}

// visible spells out control characters and changes of writing direction, as the ladder does.
export const visible = (text) => text.replace(/[\p{Cc}\p{Cf}]/gu, (c) => `\\u${c.codePointAt(0).toString(16).padStart(4, "0")}`);
