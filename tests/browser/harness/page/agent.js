// Posts each result to the server, which answers with the next task to run.

async function run(task, args) {
  try {
    const tasks = await import("./tasks.js");
    const result = task ? await tasks[task](...args) : null;
    return ["done", ArrayBuffer.isView(result) ? result : JSON.stringify(result ?? null)];
  } catch (error) {
    return ["failed", error?.message ?? String(error)];
  }
}

for (let call = {}; ; ) {
  const [outcome, body] = await run(call.task, call.arguments);
  call = await (await fetch(outcome, { method: "POST", body })).json();
}
