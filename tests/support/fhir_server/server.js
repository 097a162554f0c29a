// Medplum's validator and router on loopback. Each first part of a path is a store of its own.
import { createServer } from "node:http";
import * as core from "@medplum/core";
import { readJson } from "@medplum/definitions";
import { FhirRouter, MemoryRepository } from "@medplum/fhir-router";

for (const name of ["types", "resources"]) {
  core.indexStructureDefinitionBundle(readJson(`fhir/r4/profiles-${name}.json`));
}
core.indexSearchParameterBundle(readJson("fhir/r4/search-parameters.json"));

const router = new FhirRouter();
const stores = new Map();

async function answer(request, text) {
  const [, name, url] = request.url.match(/^\/([^/?]*)\/?(.*)$/);
  if (!stores.has(name)) stores.set(name, new MemoryRepository());
  try {
    const body = text ? JSON.parse(text) : undefined;
    if (body) core.validateResource(body);
    const { method, headers } = request;
    const config = { transactions: true };
    const call = { method, url, pathname: "", params: {}, query: {}, body, headers, config };
    return await router.handleRequest(call, stores.get(name));
  } catch (error) {
    return [core.normalizeOperationOutcome(error)];
  }
}

// The memory store has no isolation, so requests take turns.
let turn = Promise.resolve();
const server = createServer((request, response) => {
  const pieces = [];
  request.on("data", (piece) => pieces.push(piece));
  request.on("end", () => {
    turn = turn.then(async () => {
      const [outcome, resource] = await answer(request, Buffer.concat(pieces).toString());
      response.writeHead(core.getStatus(outcome), { "Content-Type": "application/fhir+json" });
      response.end(JSON.stringify(resource ?? outcome));
    });
  });
});
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
process.stdin.on("end", () => process.exit()).resume();
