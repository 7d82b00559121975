/** The page's address. All that a view shows is in the fragment, so that any view can be shared. */

/** @typedef {Record<string, string | number | boolean | string[] | undefined>} Parameters */

/**
 * Sets parameters in `query`. Empty, zero, false and undefined values are removed.
 * @param {URLSearchParams} query
 * @param {Parameters} parameters
 */
function assign(query, parameters) {
  for (const [name, values] of Object.entries(parameters)) {
    query.delete(name);
    for (const value of [values].flat().filter(Boolean)) {
      query.append(name, String(value));
    }
  }
  return query;
}

/**
 * @param {string} path
 * @param {Parameters} [parameters]
 * @param {URLSearchParams} [query] What to add the parameters to.
 */
export function withQuery(path, parameters = {}, query = new URLSearchParams()) {
  // Not every reader of a URL takes "+" for a space.
  const text = assign(query, parameters).toString().replaceAll("+", "%20");
  return text ? `${path}?${text}` : path;
}

/** The fragment's path, still encoded, and its parameters. */
export function currentAddress() {
  const [path, ...rest] = location.hash.slice(1).split("?");
  return { path: path || "/", query: new URLSearchParams(rest.join("?")) };
}

/** @param {string} name */
export function parameter(name) {
  return currentAddress().query.get(name) ?? "";
}

/**
 * A parameter as a whole number, or 0.
 * @param {string} name
 */
export function numberParameter(name) {
  return /^\d{1,9}$/.test(parameter(name)) ? Number(parameter(name)) : 0;
}

/**
 * The current address with some parameters changed.
 * @param {Parameters} changes
 */
export function changedLink(changes) {
  const { path, query } = currentAddress();
  return withQuery(`#${path}`, changes, query);
}

/**
 * Records a change that the view has made in place.
 * @param {Parameters} changes
 */
export function remember(changes) {
  history.replaceState(null, "", changedLink(changes));
}

/** @param {string} node */
export function nodePath(node) {
  return `/nodes/${encodeURIComponent(node)}`;
}

/**
 * @param {string} node
 * @param {string} id
 */
export function devicePath(node, id) {
  return `${nodePath(node)}/devices/${encodeURIComponent(id)}`;
}
