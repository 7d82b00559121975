/** Parses JSON without rounding: drivers report 2^64 - 1, which a JavaScript number cannot hold. */

// Strings are matched too, so that digits inside them are passed over.
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const INTEGER = /^-?\d+$/;

/**
 * An integer beyond 2^53 becomes a string of its digits.
 * @param {string} text
 * @returns {unknown}
 */
export function parseExactJson(text) {
  const quoted = text.replace(STRING_OR_NUMBER, (token) => {
    const wouldRound = INTEGER.test(token) && !Number.isSafeInteger(Number(token));
    return wouldRound ? `"${token}"` : token;
  });
  return JSON.parse(quoted);
}
