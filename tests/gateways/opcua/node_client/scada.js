// Uses the server as a SCADA system would, and prints what it saw.
// Usage: node scada.js URL FOLDER SERVER_CERTIFICATE PASSWORD
// A line "ask: X" asks the test to do X, and waits for a line in reply.
const { X509Certificate } = require("node:crypto");
const fs = require("node:fs");
const readline = require("node:readline");
const { promisify } = require("node:util");
const ua = require("node-opcua-client");
const { OPCUACertificateManager } = require("node-opcua-certificate-manager");

const [url, folder, serverCertificate, password] = process.argv.slice(2);
const replies = readline.createInterface({ input: process.stdin })[Symbol.asyncIterator]();
const certificates = new OPCUACertificateManager({ rootFolder: folder });
const seen = {};

const ask = (what) => (console.log(`ask: ${what}`), replies.next());
const user = (userName, given = password) => ({
  type: ua.UserTokenType.UserName,
  userName,
  password: given,
});
const failure = (attempt) => attempt.then(() => "it was allowed", (error) => error.message);
const text = (value) => ({ dataType: ua.DataType.String, value });

async function until(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 10));
}

async function connect(encrypted = true) {
  const client = ua.OPCUAClient.create({
    applicationName: "scada",
    clientCertificateManager: certificates,
    securityMode: encrypted ? "SignAndEncrypt" : "None",
    securityPolicy: encrypted ? "Basic256Sha256" : "None",
    connectionStrategy: { maxRetry: 0 },
  });
  await client.connect(url);
  return client;
}

function setRoute(session, id) {
  const inputArguments = [text("route S1-S7"), text("")];
  return session.call({ objectId: id("station"), methodId: id("station.Command"), inputArguments });
}

// The link is cut as the call leaves, and mended after the call's time limit.
async function callLate(session, id) {
  const inputArguments = [text("route S1-S7"), text("")];
  const methodsToCall = [{ objectId: id("station"), methodId: id("station.Command"), inputArguments }];
  const request = new ua.CallRequest({ requestHeader: { timeoutHint: 1000 }, methodsToCall });
  await ask("cut the link");
  const transact = promisify(session.performMessageTransaction).bind(session);
  const calling = transact(request).catch(() => null);
  await new Promise((resolve) => setTimeout(resolve, request.requestHeader.timeoutHint + 500));
  await ask("mend the link");
  await calling;
}

async function operate(session, id) {
  const start = new Date(Date.now() - 60_000);
  const names = async (node) => (await session.browse(node)).references.map((r) => r.browseName.name);
  seen.objects = await names("ObjectsFolder");
  seen.route = await names(id("route.S1-S7"));

  const subscription = await session.createSubscription2({
    requestedPublishingInterval: 20,
    requestedMaxKeepAliveCount: 100,
    publishingEnabled: true,
  });
  const state = { nodeId: id("route.S1-S7.state"), attributeId: ua.AttributeIds.Value };
  seen.states = [];
  const item = await subscription.monitor(state, { queueSize: 10 }, ua.TimestampsToReturn.Both);
  item.on("changed", (value) => seen.states.push(value.value.value));
  await until(() => seen.states.length);
  seen.answer = (await setRoute(session, id)).outputArguments.map((each) => each.value);
  await ask("run");
  await until(() => seen.states.includes("clear"));

  // The library's own alarm list: it reads the event types, subscribes, and asks for a refresh.
  await ask("darken S2");
  const alarms = await ua.installAlarmMonitoring(session);
  await ask("cut the power");
  await until(() => alarms.length === 2);
  seen.alarms = alarms.alarms().map((alarm) => alarm.fields.message.value.text);
  const power = alarms.alarms()[1];
  seen.acknowledge = (await power.acknowledge(session, "on my way")).name;
  await until(() => power.fields.ackedState.id.value);
  seen.acknowledgedBy = power.fields.clientUserId.value;

  const history = await session.readHistoryValue(state, start, new Date(), { returnBounds: false });
  seen.history = history.historyData.dataValues.map((value) => value.value.value);
}

async function main() {
  await certificates.initialize();
  await certificates.trustCertificate(new X509Certificate(fs.readFileSync(serverCertificate)).raw);
  seen.untrusted = await failure(connect());
  await ask("trust me");

  const [client, other] = [await connect(), await connect()];
  seen.wrongPassword = await failure(other.createSession(user("anna", "some guess")));
  // createSession() would find no such endpoint and give up, but it is the server that must refuse.
  const plain = await connect(false);
  const transact = promisify(plain.performMessageTransaction).bind(plain);
  seen.unencrypted = await failure(transact(new ua.CreateSessionRequest({})));

  const session = await client.createSession(user("anna"));
  const namespace = (await session.readNamespaceArray()).indexOf("urn:acei:campo");
  const id = (name) => `ns=${namespace};s=${name}`;

  const viewer = await other.createSession(user("vera"));
  seen.viewer = (await setRoute(viewer, id)).statusCode.name;
  await viewer.close();

  const stolen = Object.assign(Object.create(Object.getPrototypeOf(session)), session);
  stolen.userIdentityInfo = user("vera");
  seen.takeOver = await failure(other.reactivateSession(stolen));

  await operate(session, id);
  await callLate(session, id);
  await session.close();
  console.log(`seen: ${JSON.stringify(seen)}`);
}

main().then(
  () => process.exit(0),
  (error) => (console.log(error, seen), process.exit(1)),
);
