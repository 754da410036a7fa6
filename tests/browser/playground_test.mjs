// Uses the playground as a student would, and compares it with the program.
// Usage: node playground_test.mjs BPOOL PLAYGROUND_HTML FOLDER

import {strict as assert} from 'node:assert';
import {execFileSync} from 'node:child_process';
import {writeFileSync} from 'node:fs';
import process from 'node:process';

import {Chromium} from './chromium.mjs';

/** @typedef {import('../../lab/internal/report/steps.js').Step} Step */

const [bpool, playground, folder] = process.argv.slice(2);
const browser = new Chromium(`${folder}/profile`);
let visits = 0;

/**
 * @param {...string} args
 * @returns {string} What the program prints.
 */
function run(...args) {
  return execFileSync(
      bpool, args, {input: '', encoding: 'utf8', stdio: 'pipe'}).trim();
}

/**
 * @param {string} policy
 * @param {Record<string, string>} exercise
 * @returns {string} The program's JSON.
 */
function explain(policy, {frames, refs, touch = 'pin'}) {
  return run('explain', '--json', '--policy', policy, '--frames', frames,
      '--touch', touch, refs);
}

/** @returns {Promise<void>} Settled once the view shows the latest change. */
function settle() {
  return browser.ask('#view', async ([view]) => {
    do {
      await new Promise((resolve) => setTimeout(resolve, 5));
    } while (view.getAttribute('aria-busy') === 'true');
  });
}

/**
 * @param {Record<string, string>|string} link A fragment, or its keys.
 * @param {number} width
 */
async function visit(link, width = 1280) {
  // Without a new query, the browser would keep the page and only move in it.
  await browser.open(
      `${playground}?${++visits}#${new URLSearchParams(link)}`, width);
  await settle();
}

/** @param {string} selector */
async function click(selector) {
  await browser.click(selector);
  await settle();
}

/**
 * @param {string} selector A field, whose text is replaced.
 * @param {string} text
 */
async function type(selector, text) {
  await browser.ask(selector, ([field]) => {
    field.focus();
    /** @type {HTMLInputElement} */ (field).select();
  });
  await browser.send('Input.insertText', {text});
  await settle();
}

/**
 * @param {string} selector
 * @param {keyof typeof import('./chromium.mjs').KEY_CODES} key
 */
async function pressIn(selector, key) {
  await browser.ask(selector, ([field]) => field.focus());
  await browser.press(key);
  await settle();
}

/** @returns {Promise<Record<string, string>>} What the address says now. */
function readLink() {
  return browser.ask('body',
      () => Object.fromEntries(new URLSearchParams(location.hash.slice(1))));
}

/**
 * @param {string} selector
 * @param {string} part What its first match must contain.
 */
async function expectPart(selector, part) {
  const [text] = await browser.texts(selector);
  assert.ok(text.includes(part), `'${text}' lacks '${part}'`);
}

/**
 * @param {string} name
 * @param {string|Uint8Array} content
 */
async function dropFile(name, content) {
  writeFileSync(`${folder}/${name}`, content);
  const data = {items: [], files: [`${folder}/${name}`], dragOperationsMask: 1};
  for (const type of ['dragEnter', 'dragOver', 'drop']) {
    await browser.send('Input.dispatchDragEvent', {type, x: 99, y: 20, data});
  }
  await settle();
}

/** @param {string} trace The chart's numbers must be the program's for it. */
async function expectMissesOf(trace) {
  const {left, right} = await readLink();
  const rows = await browser.ask('.misses tr + tr', (all) => all.map((row) =>
    [row.children[0], ...row.querySelectorAll('small')].map(
        ({textContent}) => (textContent || '').replace(/\D/g, ''))));
  assert.ok(rows.length >= 3);
  const policies = [left, right, 'opt'];
  const [header, ...lines] = run('sim', trace, '--csv', '--policy',
      policies.join(), '--frames', rows.map(([frames]) => frames).join())
      .split('\n').map((line) => line.split(','));
  const expected = lines.map((line) => ['policy', 'frames', 'misses']
      .map((title) => line[header.indexOf(title)]).join());
  const shown = rows.flatMap(([frames, ...misses]) =>
    misses.map((count, i) => [policies[i], frames, count].join()));
  assert.deepEqual(shown.sort(), expected.sort());
  assert.deepEqual((await browser.texts('.misses .legend b')), policies);
}

/**
 * @param {number} seed
 * @returns {Record<string, string>} An exercise. Odd seeds have pins.
 */
function randomExercise(seed) {
  let random = seed;
  const below = (/** @type {number} */ bound) =>
    (random = random * 48271 % 2147483647) % bound;
  const frames = [3, 2, 7, 16][seed % 4];
  /** @type {number[]} */
  const pinned = [];
  const words = Array.from({length: 30 + 6 * frames}, () => {
    // These numbers do not fit in WebAssembly's size_t.
    const page = (seed > 2 ? 2 ** 40 : 0) + below(1 + below(3 * frames));
    if (seed % 2 === 0) return String(page);
    const op = 'rrrwwpuf'[below(8)];
    if (op === 'p') pinned.push(page);
    if (op === 'u') return pinned.length ? `u${pinned.shift()}` : `r${page}`;
    return op === 'f' ? 'flush' : op + page;
  });
  return {refs: words.join(' '), frames: String(frames),
    touch: seed % 4 === 3 ? 'unpin' : 'pin'};
}

/** @param {string} label That choice of the quiz is made by keyboard. */
async function choose(label) {
  const index = (await browser.texts('.choices button')).indexOf(label);
  assert.ok(index >= 0, `there is no choice '${label}'`);
  for (let i = 0; i < index; ++i) await browser.press('Tab');
  await browser.press('Enter');
}

/** @type {Record<string, () => Promise<void>>} */
const tests = {
  async 'the steps are those of bpool explain, for every policy'() {
    await visit({});
    const names = await browser.ask('#left option',
        (all) => all.map(({textContent}) => textContent || ''));
    let known = '';
    try {
      explain('none', {frames: '1', refs: 'A B'});
    } catch (error) {
      known = String(error).replace(/.*the policies are |\n.*/gs, '');
    }
    assert.deepEqual(names, known.split(', '));

    // Keeps what the worker sends to the views.
    await browser.ask('body', ([body]) => {
      const post = Worker.prototype.postMessage;
      Worker.prototype.postMessage = function(/** @type {any} */ message) {
        this.addEventListener('message', ({data}) => {
          body.dataset.answer = JSON.stringify(data.value);
        }, {once: true});
        post.call(this, message);
      };
    });
    const policies = [...names, 'lru-k:k=3:cold=0.5:cap=hard', 'clock:max=3'];
    for (let seed = 1; seed <= 4; ++seed) {
      const exercise = randomExercise(seed);
      for (let i = 0; i < policies.length; i += 2) {
        const [left, right = 'lru'] = policies.slice(i);
        const link = new URLSearchParams({...exercise, left, right});
        await browser.send('Runtime.evaluate', {awaitPromise: true, expression:
            `new Promise((resolve) => {
              addEventListener('hashchange', resolve, {once: true});
              location.hash = '${link}';
            })`});
        await settle();
        const expected = [left, right].map((each) => explain(each, exercise));
        assert.deepEqual(JSON.parse(await browser.ask(
            'body', ([body]) => body.dataset.answer || '')), expected);
        await browser.click('.controls .last');
        assert.deepEqual(await browser.texts('.reason'),
            expected.map((text) => JSON.parse(text).steps.pop().reason));
      }
    }
  },

  async 'a whole quiz is played by keyboard, with two mistakes'() {
    const exercise = {refs: 'pA wB rA rC pC rD uA rB flush rC', frames: '2'};
    /** @type {Step[]} */
    const steps = JSON.parse(explain('lru', exercise)).steps;
    await visit({...exercise, left: 'lru', view: 'quiz'});
    await browser.ask('.choices button', ([first]) => first.focus());
    for (const [i, {result, evicted, reason}] of steps.entries()) {
      await expectPart('.prompt h3', `Step ${i + 1} of 10`);
      if (result) {
        assert.ok(!(await browser.texts('#view'))[0].includes(reason));
        await choose(i === 2 ? 'Miss' :
            {hit: 'Hit', miss: 'Miss', refused: 'Refused'}[result]);
      }
      if (result === 'miss' && i > 0) {
        await expectPart('.asks', 'Which page goes?');
        await choose(i === 3 ? 'A' : evicted || 'No page');
      }
      assert.deepEqual(await browser.texts('.why'), [reason]);
      assert.deepEqual(await browser.texts('.wrong'), {
        2: ['× Hit or miss? Miss is wrong. The answer: Hit.'],
        3: ['× Which page goes? A is wrong. The answer: B.'],
      }[i] || []);
      if (i < 9) await choose('Next step');
    }
    await expectPart('.score', 'Final score: 9 of 11.');
    await choose('Start again');
    await choose('Miss');
    await expectPart('.score', 'Score: 1 of 1.');
  },

  async 'fields and sliders go into the link, which brings them back'() {
    await visit({});
    await type('#refs', 'A B A C é A');
    await type('#frames', '2');
    await pressIn('.controls .next', 'ArrowRight');
    await pressIn('#left [name=k]', 'ArrowRight');
    await pressIn('#left [name=cold]', 'ArrowRight');
    await pressIn('#right select', 'ArrowDown');
    await expectPart('.controls output', 'Step 2 of 6');
    const link = await readLink();
    assert.deepEqual([link.refs, link.frames, link.left, link.right],
        ['A B A C é A', '2', 'lru-k:k=3:cold=0.3', 'lru-k']);
    const tape = await browser.texts('.tape th');
    await visit(link);
    assert.deepEqual(await browser.texts('.tape th'), tape);
    assert.deepEqual(
        await browser.texts('.picker b'), ['3', '0.3', '2', '0.25']);
    const exercise = randomExercise(2);
    const stepsOf = (/** @type {string} */ policy) =>
      JSON.parse(explain(policy, exercise)).steps;
    assert.deepEqual(stepsOf('lru-k:k=2:cold=0.25'), stepsOf('lru-k'));
  },

  async 'every example has steps'() {
    await visit({});
    const seen = new Set();
    for (const name of (await browser.texts('#examples option')).slice(1)) {
      await pressIn('#examples', 'ArrowDown');
      assert.deepEqual([name, ...await browser.texts('#error')], [name, '']);
      seen.add((await browser.texts('.tape tr'))[0]);
    }
    assert.deepEqual(seen.size, 4);
  },

  async 'a seed gives an exercise that evicts and is never refused'() {
    await visit({});
    const seen = new Set();
    for (const frames of ['1', '4', '13', '64']) {
      await type('#frames', frames);
      for (const seed of ['7', '8']) {
        await click('#pins');
        await type('#seed', seed);
        const link = await readLink();
        /** @type {Step[]} */
        const steps = JSON.parse(explain('lru', link)).steps;
        assert.ok(steps.some(({evicted}) => evicted), link.refs);
        assert.ok(steps.every(({result}) => result !== 'refused'), link.refs);
        assert.deepEqual(steps.some(({op}) => op !== 'read'), seed === '7');
        seen.add(link.refs);
      }
    }
    assert.deepEqual(seen.size, 8);
    await type('#seed', '9');
    assert.ok(!seen.has((await readLink()).refs));
    await type('#seed', '8');
    assert.ok(seen.has((await readLink()).refs));
  },

  async 'a worksheet prints with or without its answers'() {
    await visit({view: 'sheet', refs: 'A B A C', frames: '2', left: 'lru'});
    const rows = async () => (await browser.texts('.sheet tr')).map(
        (row) => row.trim());
    assert.deepEqual(
        await rows(), ['Frame A B A C', '1', '2', 'Result', 'Evicted']);
    assert.deepEqual(await browser.texts('.reasons'), []);
    await click('#answers');
    await browser.send('Emulation.setEmulatedMedia', {media: 'print'});
    assert.deepEqual(await rows(), ['Frame A B A C', '1 A A A A', '2 B B C',
      'Result × × ✓ ×', 'Evicted B']);
    assert.deepEqual((await browser.texts('.reasons li')).length, 4);
    assert.deepEqual(await browser.ask('#setup, #tabs',
        (all) => all.map((each) => each.offsetHeight)), [0, 0]);
    await browser.send('Emulation.setEmulatedMedia', {media: ''});
  },

  async 'the curves are those of bpool sim'() {
    await visit({view: 'curves', left: 'adaptive', workload: 'scan:pages=9'});
    for (const name of (await browser.texts('#workloads option')).slice(1)) {
      const workload =
          `${name}:pages=300${name === 'scan' ? '' : ':requests=3000'}`;
      await type('#workload', workload);
      await expectMissesOf(workload);
    }
    const rows = Array.from({length: 99}, (_, i) => `${i},${i * i % 23},R`);
    await dropFile('trace.csv', ['time,page,op', ...rows].join('\n'));
    await expectPart('.facts', 'trace.csv: 99 requests for 12 pages.');
    await expectMissesOf(`${folder}/trace.csv`);
    // These offsets differ only above their 32nd bit.
    const reads = Array.from({length: 40},
        (_, i) => `/a disk ${i % 2} read ${(i * i % 7) * 2 ** 40} 8192`);
    await dropFile('fio.log', ['fio version 2 iolog', ...reads].join('\n'));
    await expectPart('#notes', 'iolog');
    await expectMissesOf(`${folder}/fio.log`);
  },

  async 'the page answers while it simulates'() {
    await visit({left: 'adaptive', workload: 'zipf:requests=1000000'});
    // The second click comes before the worker can have answered the first.
    assert.deepEqual(await browser.ask('#tabs button', (tabs) => {
      tabs[3].click();
      const notes = document.querySelectorAll('#notes')[0].textContent;
      tabs[1].click();
      return notes;
    }), 'Simulating…');
    await settle();
    await expectPart('.asks', 'Hit or miss?');
  },

  async 'bad or oversized input gets a message'() {
    for (const [link, message] of [
      ['frames=0', 'from 1 to 64'],
      ['frames=4294967297', 'from 1 to 64'],
      ['refs=', 'from 1 to 500 references, not 0'],
      [`refs=${'A+'.repeat(501)}`, 'not 501'],
      [`refs=${'A'.repeat(50000)}`, 'at most 10,000 characters'],
      ['refs=pA+uB', 'B'],
      ['left=best', 'unknown policy \'best\''],
      ['right=lru-k:k=0', '255'],
      ['view=movie', 'view must be one of'],
      ['__proto__=1', 'unknown key'],
      ['view=curves&workload=zip', 'zipf'],
      ['view=curves&workload=loop:requests=99999999999', 'at most 1,000,000'],
    ]) {
      await visit(link);
      await expectPart('#error', message);
      assert.deepEqual(await browser.texts('#view *'), []);
    }
    await dropFile('empty.txt', '');
    await expectPart('#error', 'no requests');
    await dropFile('trace.gz', new Uint8Array([0x1f, 0x8b, 8, 0, 0, 0]));
    await expectPart('#error', 'unpack it first');
    await dropFile('huge.txt', new Uint8Array(17 << 20));
    await expectPart('#error', 'larger than 16 MiB');
    await click('#tabs button');
    assert.deepEqual(await browser.texts('#error'), ['']);
  },

  async 'text from a link or a file stays text'() {
    const markup = '<img/src=x>';
    const expectText = async (/** @type {string} */ selector) => {
      await expectPart(selector, '<img');
      assert.deepEqual(await browser.texts('img'), []);
    };
    for (const view of ['steps', 'quiz', 'sheet']) {
      await visit({view, refs: `A ${markup} B`, answers: 'on'});
      await expectText('#view');
    }
    for (const key of ['left', 'frames', 'workload', markup]) {
      await visit({view: key === 'frames' ? 'steps' : 'curves', [key]: markup});
      await expectText('#error');
    }
    await visit({});
    await dropFile('<img src=x>', '1\n2\n1\n');
    await expectText('.facts');
  },

  async 'no view is wider than a phone'() {
    await visit({refs: randomExercise(1).refs, workload: 'scan'}, 320);
    for (const view of ['steps', 'quiz', 'sheet', 'curves']) {
      await click(`#tabs [value=${view}]`);
      assert.deepEqual([view, await browser.ask('html', ([page]) =>
        page.scrollWidth - page.clientWidth)], [view, 0]);
    }
  },
};

browser.runAndClose(tests);
