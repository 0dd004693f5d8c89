// A field server made with node-opcua, which takes few nodes in a request.
//
//     node plc.js PORT FOLDER MOST_NODES NODE_ID...
//
// Every node is a Boolean that starts true. Each line of input is a state and a service level to
// announce, such as "Failed 255". It prints "ready", and then each change of a node.
const opcua = require("node-opcua");
const readline = require("node:readline");

async function main(port, folder, mostNodes, ...nodeIds) {
  const certificates = (name) => new opcua.OPCUACertificateManager({ rootFolder: `${folder}/${name}` });
  const limit = Number(mostNodes);
  const server = new opcua.OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    securityPolicies: [opcua.SecurityPolicy.None],
    securityModes: [opcua.MessageSecurityMode.None],
    serverCertificateManager: certificates("server"),
    userCertificateManager: certificates("users"),
    serverCapabilities: { operationLimits: { maxNodesPerRead: limit, maxNodesPerWrite: limit } },
  });
  await server.initialize();

  const space = server.engine.addressSpace;
  nodeIds.forEach((nodeId, number) => {
    let value = true;
    space.getOwnNamespace().addVariable({
      organizedBy: space.rootFolder.objects,
      browseName: `Node${number}`,
      nodeId,
      dataType: "Boolean",
      minimumSamplingInterval: 100,
      value: {
        get: () => new opcua.Variant({ dataType: "Boolean", value }),
        set: (variant) => {
          if (variant.value !== value) console.log(`${nodeId} ${variant.value}`);
          value = variant.value;
          return opcua.StatusCodes.Good;
        },
      },
    });
  });
  let level = 255;
  const get = () => new opcua.Variant({ dataType: "Byte", value: level });
  space.findNode(opcua.VariableIds.Server_ServiceLevel).bindVariable({ get }, true);

  await server.start();
  console.log("ready");
  for await (const line of readline.createInterface({ input: process.stdin })) {
    const [state, number] = line.split(" ");
    server.engine.setServerState(opcua.ServerState[state]);
    level = Number(number);
  }
  process.exit(0);
}

main(...process.argv.slice(2)).catch((error) => {
  console.error(error);
  process.exit(1);
});
