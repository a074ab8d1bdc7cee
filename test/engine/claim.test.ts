import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { chownSync } from "node:fs";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { claimedAddress, connectToSupervisor, takeCharge } from "../../src/engine/supervisor/claim.js";
import { folder } from "../support/files.js";

test("one of many rivals takes charge, also from one that has ended", async () => {
  const [claims, sockets] = [folder()(), folder()];
  for (let round = 0; round < 3; round++) {
    const addresses = Array.from({ length: 8 }, (_, i) =>
      process.platform === "win32" ? `\\\\.\\pipe\\${randomUUID()}` : sockets(`${round}-${i}`),
    );
    const servers = addresses.map((address) => createServer().listen(address));
    await Promise.all(servers.map((server) => once(server, "listening")));
    const won = await Promise.all(addresses.map((address) => takeCharge(claims, address)));
    expect(addresses.filter((_, i) => won[i])).toEqual([claimedAddress(claims)]);
    expect(await takeCharge(claims, "late")).toBe(false);
    for (const server of servers) server.close();
    expect(await connectToSupervisor(claims)).toBeUndefined();
  }
});

test.runIf(process.getuid?.() === 0)("does not talk to a socket in another account's folder", async () => {
  const [claims, sockets] = [folder()(), folder()];
  const server = createServer().listen(sockets("socket"));
  await once(server, "listening");
  onTestFinished(() => void server.close());
  await takeCharge(claims, sockets("socket"));
  chownSync(sockets(), 54321, 54321);
  expect(await connectToSupervisor(claims)).toBeUndefined();
  expect(await takeCharge(claims, "mine")).toBe(true);
});

test("refuses the claim of a newer esdedup, and takes over a damaged one", async () => {
  await expect(takeCharge(folder({ "1/supervisor.json": '{"format":2}' })(), "mine")).rejects.toThrow(/newer esdedup/);
  expect(await takeCharge(folder({ "1/supervisor.json": '{"for' })(), "mine")).toBe(true);
});
