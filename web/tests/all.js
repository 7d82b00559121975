/** Every suite in one process, so that they share a browser. */

import "./compare.js";
import "./device.js";
import "./evidence.js";
import "./fleet.js";
import "./history.js";
import "./match.js";
import "./shell.js";
import "./text.js";
import { finish } from "./harness.js";

await finish();
