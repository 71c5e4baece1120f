import init from "./playground.js";

await init();
