/** Reads a Vulkan Profiles file that the user has picked. Judging it is the daemon's job. */

/** @typedef {{ fileName: string, text: string, names: string[] }} ProfileFile */

const SIZE_LIMIT_MIB = 16;
const TOKEN = /"[^"\\]*(?:\\.[^"\\]*)*"|\/\/.*|\/\*[^]*?\*\/|[{}[\]:]/g;

/**
 * PowerShell saves UTF-16, with or without a byte-order mark.
 * @param {Uint8Array} bytes
 */
function encodingOf([first, second]) {
  if (first === 0xff || (first !== 0 && second === 0)) {
    return "utf-16le";
  }
  return first === 0xfe || first === 0 ? "utf-16be" : "utf-8";
}

/**
 * The keys of the file's "profiles" object. JSON.parse() would refuse the comments, trailing
 * commas and stray text that the daemon accepts.
 * @param {string} text
 */
function profileNames(text) {
  const names = [];
  const path = [];
  let lastString = "";
  for (const [token] of text.slice(Math.max(0, text.search(/^\s*\{/m))).matchAll(TOKEN)) {
    if (token.startsWith('"')) {
      lastString = token.slice(1, -1);
    } else if (token === "{" || token === "[") {
      path.push(lastString);
    } else if (token === "}" || token === "]") {
      path.pop();
    } else if (token === ":" && path.length === 2 && path[1] === "profiles") {
      names.push(lastString);
    }
  }
  return names;
}

/**
 * @param {File} file
 * @returns {Promise<ProfileFile>}
 */
export async function readProfileFile(file) {
  if (file.size > SIZE_LIMIT_MIB * 2 ** 20) {
    throw new Error(`${file.name} is over ${SIZE_LIMIT_MIB} MiB. Pick a Vulkan Profiles file.`);
  }
  if (file.size === 0) {
    throw new Error(`${file.name} is empty. Pick a Vulkan Profiles file.`);
  }
  const bytes = new Uint8Array(await file.arrayBuffer());
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  return { fileName: file.name, text, names: profileNames(text) };
}
