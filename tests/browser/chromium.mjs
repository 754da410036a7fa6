// Drives one tab of headless Chromium by the DevTools protocol, over a pipe.

import {strict as assert} from 'node:assert';
import {spawn} from 'node:child_process';
import process from 'node:process';

/**
 * A reply to a command, which has its id, or an event, which has a method.
 * @typedef {object} Message
 * @property {number} [id]
 * @property {any} [result]
 * @property {{message: string}} [error]
 * @property {string} [method]
 * @property {any} [params]
 */

export class Chromium {
  /** @param {string} profile A folder for the browser's files. */
  constructor(profile) {
    const flags = ['--headless', '--remote-debugging-pipe', '--disable-gpu',
      '--disable-background-networking', '--disable-dev-shm-usage',
      `--user-data-dir=${profile}`];
    // Chromium has no sandbox for root, which CI often is.
    if (process.getuid() === 0) flags.push('--no-sandbox');
    this.child = spawn(process.env.CHROMIUM || 'chromium-headless-shell', flags,
        {stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe']});
    /** @type {Promise<void>} */
    this.exited = new Promise((resolve) => this.child.on('close', resolve));
    /** @type {Map<number|string, (message: Message) => void>} */
    this.waiting = new Map();
    /** @type {string[]} Console messages and uncaught exceptions. */
    this.console = [];
    /** @type {string[]} The addresses that the page asked for. */
    this.requests = [];
    /** @type {string|undefined} */
    this.session = undefined;
    this.commands = 0;

    let unread = '';
    this.child.stdio[4].setEncoding('utf8').on('data', (text) => {
      const messages = (unread + text).split('\0');
      unread = messages.pop() || '';
      for (const message of messages) this.receive(JSON.parse(message));
    });
  }

  /** @param {Message} message */
  receive(message) {
    const {id, method = '', params} = message;
    if (/entryAdded|consoleAPICalled|exceptionThrown/.test(method)) {
      this.console.push(JSON.stringify(params));
    }
    if (method === 'Network.requestWillBeSent') {
      this.requests.push(params.request.url);
    }
    const wake = this.waiting.get(id || method);
    if (wake) wake(message);
  }

  /**
   * @param {number|string} key A command's id, or an event's method.
   * @returns {Promise<Message>}
   */
  waitFor(key) {
    return new Promise((resolve, reject) => {
      this.waiting.set(key, resolve);
      this.exited.then(() => reject(new Error('Chromium has exited')));
    });
  }

  /**
   * @param {string} method
   * @param {object} params
   * @returns {Promise<any>} The command's result.
   */
  async send(method, params = {}) {
    const id = ++this.commands;
    this.child.stdio[3].write(
        `${JSON.stringify({id, method, params, sessionId: this.session})}\0`);
    const {result, error} = await this.waitFor(id);
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  }

  /**
   * Loads a file in a window of this width, with a fresh console.
   * @param {string} path
   * @param {number} width
   */
  async open(path, width) {
    if (!this.session) {
      const tab = await this.send('Target.createTarget', {url: 'about:blank'});
      this.session = (await this.send(
          'Target.attachToTarget', {...tab, flatten: true})).sessionId;
      for (const domain of ['Log', 'Network', 'Page', 'Runtime']) {
        await this.send(`${domain}.enable`);
      }
    }
    await this.send('Emulation.setDeviceMetricsOverride',
        {width, height: 800, deviceScaleFactor: 1, mobile: false});
    this.console = [];
    this.requests = [];
    await Promise.all([
      this.waitFor('Page.loadEventFired'),
      this.send('Page.navigate', {url: `file://${path}`}),
    ]);
  }

  /**
   * Calls `query` in the page with the elements that match `selector`. It sees
   * none of the variables around it.
   * @template T
   * @param {string} selector
   * @param {(elements: HTMLElement[]) => T|Promise<T>} query
   * @returns {Promise<T>}
   */
  async ask(selector, query) {
    const {result, exceptionDetails} = await this.send('Runtime.evaluate', {
      expression: `(${query})(
          [...document.querySelectorAll(${JSON.stringify(selector)})])`,
      returnByValue: true,
      awaitPromise: true,
    });
    if (exceptionDetails) throw new Error(`${selector}: ${result.description}`);
    return result.value;
  }

  /**
   * @param {string} selector
   * @returns {Promise<string[]>} The text of each match, as it is shown.
   */
  texts(selector) {
    return this.ask(selector,
        (all) => all.map((each) => each.innerText.replace(/\s+/g, ' ')));
  }

  /** @param {string} selector Its first match is clicked with the mouse. */
  async click(selector) {
    const place = await this.ask(selector, ([element]) => {
      element.scrollIntoView({block: 'center', inline: 'center'});
      const {x, y, width, height} = element.getBoundingClientRect();
      return {x: x + width / 2, y: y + height / 2};
    });
    for (const type of ['mousePressed', 'mouseReleased']) {
      await this.send('Input.dispatchMouseEvent',
          {type, ...place, button: 'left', clickCount: 1});
    }
  }

  /** @param {keyof typeof KEY_CODES} key */
  async press(key) {
    const text = key === 'Enter' ? '\r' : '';
    for (const type of ['keyDown', 'keyUp']) {
      await this.send('Input.dispatchKeyEvent',
          {type, key, text, windowsVirtualKeyCode: KEY_CODES[key]});
    }
  }

  /**
   * Runs tests, stops at the first failure, and closes the browser. A test also
   * fails if its page writes to the console, or loads anything but itself.
   * @param {Record<string, () => Promise<void>>} tests
   */
  async runAndClose(tests) {
    try {
      for (const [name, test] of Object.entries(tests)) {
        console.log(name);
        await test();
        assert.deepEqual(this.console, []);
        assert.deepEqual(
            this.requests.filter((url) => !url.startsWith('blob:')).length, 1);
      }
      console.log('browser: ok');
    } finally {
      await this.close();
    }
  }

  /** @returns {Promise<void>} Settled once the browser is gone. */
  close() {
    // A signal would reach only the script that Debian wraps it in.
    this.child.stdio[3].end();
    return this.exited;
  }
}

export const KEY_CODES = {
  Tab: 9, Enter: 13, End: 35, Home: 36, ArrowLeft: 37, ArrowRight: 39,
  ArrowDown: 40,
};
