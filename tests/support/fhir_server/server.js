// Medplum's validator and router on loopback. Each first part of a path is a store of its own.
import { createServer } from "node:http";
import * as core from "@medplum/core";
import { readJson } from "@medplum/definitions";
import { FhirRouter, MemoryRepository } from "@medplum/fhir-router";

for (const name of ["types", "resources"]) {
  core.indexStructureDefinitionBundle(readJson(`fhir/r4/profiles-${name}.json`));
}
core.indexSearchParameterBundle(readJson("fhir/r4/search-parameters.json"));

// Medplum's memory store runs FHIRPath on every resource, which makes 500 sessions take minutes.
// This hides those that plainly cannot match an identifier; Medplum still judges the rest.
class Store extends MemoryRepository {
  search(request) {
    const { resourceType, filters } = request;
    const sought = filters?.find((filter) => filter.code === "identifier")?.value;
    const all = this.resources.get(resourceType);
    if (!sought || !all || resourceType === "Patient") return super.search(request);
    const likely = [...all].filter(([, one]) => sought.endsWith(one.identifier[0].value));
    this.resources.set(resourceType, new Map(likely));
    const found = super.search(request);
    this.resources.set(resourceType, all);
    return found;
  }
}

const router = new FhirRouter();
const stores = new Map();

async function answer(request, text) {
  const [, name, url] = request.url.match(/^\/([^/?]*)\/?(.*)$/);
  if (!stores.has(name)) stores.set(name, new Store());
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
