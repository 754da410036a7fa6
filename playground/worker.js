// Runs in a worker, after the compiled C++, and passes questions to answers.cc.

/* global Module */

self.onmessage = ({data: {question, file}}) => {
  const text = new TextEncoder().encode(`${JSON.stringify(question)}\0`);
  const start = Module._malloc(text.length + file.length);
  Module.HEAPU8.set(text, start);
  Module.HEAPU8.set(file, start + text.length);
  const reply = Module._AnswerQuestion(start, start + text.length, file.length);
  Module._free(start);
  self.postMessage(JSON.parse(Module.UTF8ToString(reply)));
};
