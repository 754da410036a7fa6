// What worker.js uses of the code that Emscripten generates.

declare const Module: {
  HEAPU8: Uint8Array;
  UTF8ToString(address: number): string;
  _AnswerQuestion(question: number, file: number, fileSize: number): number;
  _free(address: number): void;
  _malloc(size: number): number;
};
