// Answers each message after the number of milliseconds that it names, unless another comes first.
let timer;
self.onmessage = ({ data: delay }) => {
  clearTimeout(timer);
  timer = setTimeout(() => self.postMessage(null), delay);
};
