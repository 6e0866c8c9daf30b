// Reads a reply of OSRM's route service from each line, and prints osrm-text-instructions' words for its steps.
"use strict";
const instructions = require("osrm-text-instructions")("v5");

for (const line of require("fs").readFileSync(0, "utf8").split("\n").filter(Boolean)) {
  const legs = JSON.parse(line).routes[0].legs;
  console.log(JSON.stringify(legs.flatMap((leg, legIndex) => leg.steps.map(
    step => ["en", "pt-PT"].map(language => instructions.compile(language, step, {legIndex, legCount: legs.length}))))));
}
