/** The question on the page as shell commands that ask the same. */

import { withQuery } from "../../core/address.js";
import { routeUrl, token } from "../../core/http.js";

/** @import { Question } from "./match.js" */

/**
 * Quotes a word for a POSIX shell, unless it needs none.
 * @param {string} word
 */
function quoted(word) {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/**
 * The token itself never appears: the command reads it from the environment.
 * @param {Question} question
 */
export function curlCommand({ expression, profile, profileName, shaders, options }) {
  const command = ["curl", "-sS"];
  if (token.get()) {
    command.push("-H", '"Authorization: Bearer $GPUCAP_TOKEN"');
  }
  if (shaders) {
    const parameters = { ...options, q: expression, constant: shaders.constants, explain: true };
    command.unshift("cat", ...shaders.files.map(({ name }) => quoted(`./${name}`)), "|");
    command.push(quoted(routeUrl(withQuery("/v1/match", parameters))), "--data-binary", "@-");
  } else if (profile) {
    const parameters = { ...options, q: expression, profile_name: profileName, explain: true };
    command.push(quoted(routeUrl(withQuery("/v1/match", parameters))));
    command.push("--data-binary", quoted(`@./${profile.fileName}`));
  } else {
    command.push("-G", quoted(routeUrl(withQuery("/v1/match", { ...options, explain: true }))));
    if (expression) {
      command.push("--data-urlencode", quoted(`q=${expression}`));
    }
  }
  return command.join(" ");
}

/** @param {Question} question */
export function gpucapCommand({ expression, profile, profileName, shaders, options }) {
  const command = ["gpucap", "match", "--from", routeUrl("/").replace(/\/$/, ""), "--explain"];
  for (const [name, value] of Object.entries(options).filter(([, given]) => given)) {
    command.push(`--${name.replaceAll("_", "-")}`, ...(value === true ? [] : [String(value)]));
  }
  if (profile) {
    command.push("--profile", `./${profile.fileName}${profileName && `:${profileName}`}`);
  }
  shaders?.files.forEach(({ name }) => command.push("--spirv", `./${name}`));
  shaders?.constants.forEach((constant) => command.push("--constant", constant));
  if (expression) {
    command.push(expression);
  }
  return command.map(quoted).join(" ");
}
