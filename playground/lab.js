// Asks the compiled C++, which runs in a worker so that the page never waits.

import {find} from '../lab/internal/report/steps.js';

/**
 * The answer to each question of answers.cc.
 * @typedef {object} Answers
 * @property {{policies: string[], workloads: string[]}} names
 * @property {string} exercise A reference string.
 * @property {string[]} steps The JSON of the left and the right explanation.
 * @property {Curves} curves
 */

/**
 * @typedef {object} Curves
 * @property {number} requests
 * @property {number} pages
 * @property {string} marks Markup that `section` refers to.
 * @property {string} section A report's markup, with users' text escaped.
 */

const WORKER_ADDRESS = URL.createObjectURL(new Blob(
    [find(document.body, '#worker', HTMLScriptElement).text],
    {type: 'text/javascript'}));

/** Works on one question at a time. */
export class Lab {
  /** Starts no worker before the first question. */
  constructor() {
    /** @type {?Worker} */
    this.worker = null;
    this.isBusy = false;
  }

  /** Drops the open question, if any. Its promise is then never settled. */
  cancel() {
    if (!this.isBusy || !this.worker) return;
    this.worker.onmessage = null;
    this.worker.terminate();
    this.worker = null;
    this.isBusy = false;
  }

  /**
   * Cancels the open question, and asks another.
   * @template {keyof Answers} Ask
   * @param {Ask} ask
   * @param {Record<string, string>} fields
   * @param {Uint8Array} file
   * @returns {Promise<{value: Answers[Ask], notes: string[]}>}
   */
  ask(ask, fields, file = new Uint8Array()) {
    this.cancel();
    const worker = this.worker || new Worker(WORKER_ADDRESS);
    this.worker = worker;
    this.isBusy = true;
    return new Promise((resolve, reject) => {
      worker.onmessage = ({data}) => {
        this.isBusy = false;
        if ('error' in data) reject(new Error(data.error));
        else resolve(data);
      };
      worker.onerror = ({message}) => {
        if (worker !== this.worker) return;
        this.cancel();
        reject(new Error(`the simulator has stopped: ${message}`));
      };
      worker.postMessage({question: {...fields, ask}, file});
    });
  }
}
