/** The routes of the HTTP API that the dashboard uses, with the types of their answers. */

import { devicePath, nodePath, withQuery } from "./address.js";
import { request } from "./http.js";

/** @import { Parameters } from "./address.js" */
/** @typedef {{ node: string, id: string }} DeviceName */

/**
 * @template Answer
 * @typedef {(parameters: Parameters, signal?: AbortSignal) => Promise<Answer>} Route
 */
/**
 * @template Answer
 * @typedef {(device: DeviceName, ...rest: [Parameters, AbortSignal]) => Promise<Answer>}
 *   DeviceRoute
 */

/**
 * @param {string} path
 * @returns {Route<any>}
 */
function route(path) {
  return (parameters, signal) => request(withQuery(`/v1${path}`, parameters), signal);
}

/**
 * @param {string} suffix
 * @returns {DeviceRoute<any>}
 */
function deviceRoute(suffix) {
  return ({ node, id }, ...rest) => route(devicePath(node, id) + suffix)(...rest);
}

/** @type {Route<Api.FleetSummary>} */
export const getSummary = route("/summary");
/** @type {Route<Api.NodeList>} */
export const listNodes = route("/nodes");
/** @type {Route<Api.DeviceList>} */
export const listDevices = route("/devices");
/** @type {Route<Api.CatalogListing>} */
export const getCatalog = route("/catalog");
/** @type {Route<Api.Diff>} */
export const getDiff = route("/diff");
/** @type {Route<Api.History>} */
export const getHistory = route("/history");
/** @type {Route<Api.WorkloadList>} */
export const listWorkloads = route("/workloads");

/** @type {DeviceRoute<Api.DeviceDetail>} */
export const getDevice = deviceRoute("");
/** @type {DeviceRoute<Api.FactList>} */
export const getFacts = deviceRoute("/facts");
/** @type {DeviceRoute<Api.DeviceAudit>} */
export const getAudit = deviceRoute("/audit");
/** @type {DeviceRoute<Api.MeasurementHistory>} */
export const getMeasurements = deviceRoute("/measurements");

/**
 * @param {string} name
 * @param {Parameters} parameters
 * @param {AbortSignal} signal
 * @returns {Promise<Api.Node>}
 */
export function getNode(name, parameters, signal) {
  return route(nodePath(name))(parameters, signal);
}

/**
 * @param {Parameters} parameters
 * @param {Api.MatchRequestInput | Blob} body
 * @param {AbortSignal} signal
 * @returns {Promise<Api.MatchResponse>}
 */
export function match(parameters, body, signal) {
  return request(withQuery("/v1/match", parameters), signal, body);
}

/**
 * @param {Parameters} parameters
 * @param {Blob} shaders
 * @param {AbortSignal} signal
 * @returns {Promise<Api.ShaderNeeds>}
 */
export function getNeeds(parameters, shaders, signal) {
  return request(withQuery("/v1/needs", parameters), signal, shaders);
}

/**
 * @param {Parameters} parameters
 * @param {Blob} shaders
 * @param {AbortSignal} signal
 * @returns {Promise<Api.CheckResponse>}
 */
export function checkShaders(parameters, shaders, signal) {
  return request(withQuery("/v1/check", parameters), signal, shaders);
}
