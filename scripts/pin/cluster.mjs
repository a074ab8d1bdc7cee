// Plain requests to the engine of the release that is being pinned.

export async function api(method, path, body) {
  const request = { method, headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const reply = await fetch(process.env.ESDEDUP_URL + path, request);
  if (!reply.ok) throw new Error(`${method} ${path}: ${await reply.text()}`);
  return reply.json();
}

export async function dump(index) {
  await api("POST", `/${index}/_refresh`);
  const { settings, mappings } = (await api("GET", `/${index}`))[index];
  // The server sets these itself, and refuses them in a new index.
  const { uuid, creation_date, provided_name, version, replication, ...given } = settings.index;
  const { hits } = (await api("GET", `/${index}/_search?size=10000&version=true`)).hits;
  const documents = hits.map(({ _id, _routing, _version, _source }) => ({ _id, _routing, _version, _source }));
  return { settings: given, mappings, documents };
}
