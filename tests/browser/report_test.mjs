// Uses reports as a reader would. Usage: node report_test.mjs BPOOL FOLDER

import {strict as assert} from 'node:assert';
import {execFileSync} from 'node:child_process';
import process from 'node:process';

import {Chromium} from './chromium.mjs';

const [bpool, folder] = process.argv.slice(2);
const browser = new Chromium(`${folder}/profile`);

const LEFT = '.panel:first-child';
const RIGHT = '.panel:last-child';
const PAGES = 'A B C A D B A C';

/**
 * @param {string} command Split at spaces.
 * @param {string} input
 * @returns {string} What the program prints.
 */
function run(command, input = '') {
  return execFileSync(
      bpool, command.split(' '), {input, encoding: 'utf8', stdio: 'pipe'});
}

/**
 * @param {string} flags Of `bpool report`, with the traces.
 * @param {{input?: string, width?: number, name?: string}} options
 */
async function openReport(
    flags, {input = '', width = 1280, name = 'report.html'} = {}) {
  run(`report ${flags} --out ${folder}/${name}`, input);
  await browser.open(`${folder}/${name}`, width);
}

/**
 * @param {string} selector
 * @param {...string} texts What its matches must show.
 */
async function expectTexts(selector, ...texts) {
  assert.deepEqual(await browser.texts(selector), texts);
}

/**
 * @param {string} selector
 * @returns {Promise<number>} How many matches take up room on the page.
 */
function countDrawn(selector) {
  return browser.ask(selector, (all) => all.filter(
      (each) => each.getBoundingClientRect().width > 5).length);
}

/** @type {Record<string, () => Promise<void>>} */
const tests = {
  async 'the charts are drawn'() {
    await openReport('zipf:pages=500:requests=5000 --frames 10,50,200');
    assert.deepEqual(await countDrawn('.misses .chart .line'), 4);
    assert.deepEqual(await countDrawn('.misses .chart .mark'), 12);
    assert.deepEqual(await countDrawn('.timeline .chart .line'), 4);
    assert.deepEqual(await countDrawn('.pattern .cells'), 5);
    await expectTexts('.misses .legend b', 'lru-k', 'lru', 'mru', 'opt');
  },

  async 'lines differ without their colours'() {
    const policies = Array.from({length: 12}, (_, i) => `lru-k:k=${i + 1}`);
    await openReport(`scan:pages=4 --policy ${policies}`);
    const looks = await browser.ask('.misses li > svg', (all) => all.map(
        (sample) => [...sample.querySelectorAll('.line, .mark')].map((part) =>
          getComputedStyle(part).strokeDasharray + part.getAttribute('href'))
            .join()));
    assert.deepEqual(new Set(looks).size, 13);
  },

  async 'the menu chooses the pool of the hit ratios'() {
    await openReport('loop:pages=4:requests=100 --policy lru --frames 3,4');
    const shown = '.view:not([hidden]) .legend li:first-child';
    await expectTexts(shown, 'lru 0.0%');
    await browser.ask('.timeline select', ([menu]) => menu.focus());
    await browser.press('ArrowDown');
    await expectTexts(shown, 'lru 96.0%');
  },

  async 'the buttons step forwards and back'() {
    await openReport('- --policy lru,mru --frames 3', {input: PAGES});
    await browser.click('.back');
    await expectTexts(`${LEFT} .frames li`, 'A new', 'free', 'free');
    await browser.click('.differ');
    await expectTexts('output', 'Step 5 of 8');
    await expectTexts(`${LEFT} .frames li`, 'A', 'D was B', 'C');
    await expectTexts(`${RIGHT} .frames li`, 'D was A', 'B', 'C');
    await browser.click('.next');
    await expectTexts('.outcome b', '× Miss', '✓ Hit');
    await browser.click('.back');
    await browser.click('.back');
    await expectTexts(`${LEFT} .frames li`, 'A hit', 'B', 'C');
    await browser.click('.last');
    await browser.click('.next');
    await expectTexts('output', 'Step 8 of 8');
    await browser.click('.tape td:nth-of-type(3)');
    await expectTexts('.tape .now', 'C', '×', '×');
    await browser.click('.first');
    await expectTexts('output', 'Step 1 of 8');
  },

  async 'the keys alone step and choose a policy'() {
    await openReport('- --policy lru,mru --frames 3', {input: PAGES});
    // Past the numbers, the pool's menu, First and Back.
    for (let i = 0; i < 5; ++i) await browser.press('Tab');
    await expectTexts(':focus', 'Next →');
    await browser.press('Enter');
    await browser.press('ArrowRight');
    await expectTexts('output', 'Step 3 of 8');
    await browser.press('End');
    await browser.press('ArrowLeft');
    await expectTexts('output', 'Step 7 of 8');
    await browser.press('Home');
    // On to the slider, which must not step twice.
    for (let i = 0; i < 3; ++i) await browser.press('Tab');
    await browser.press('ArrowRight');
    await expectTexts('output', 'Step 2 of 8');
    // Past the tape, and the left menu and grid.
    for (let i = 0; i < 4; ++i) await browser.press('Tab');
    await browser.press('ArrowDown');
    await expectTexts('.tape [scope=row]', 'Page', 'lru', 'opt');
  },

  async 'each step is what explain prints'() {
    const policies = ['lru-k:cap=hard:cold=0.7', 'opt'];
    await openReport(`- --policy ${policies} --frames 3`, {input: PAGES});
    /** @type {{reason: string, queues: Record<string, string[]>}[][]} */
    const [left, right] = policies.map((policy) => JSON.parse(
        run(`explain --json --frames 3 --policy ${policy} ${PAGES}`)).steps);
    await browser.click('.first');
    for (let i = 0; i < PAGES.split(' ').length; ++i) {
      await expectTexts('.reason', left[i].reason, right[i].reason);
      await expectTexts('.queues li:not(.free)', ...[left[i], right[i]].flatMap(
          ({queues}) => Object.values(queues).flat()));
      const held = await browser.texts(`${LEFT} .frames li:not(.free) span`);
      assert.deepEqual(
          held.sort(), Object.values(left[i].queues).flat().sort());
      await browser.press('ArrowRight');
    }
  },

  async 'what is to come stays hidden'() {
    await openReport('- --policy lru,mru --frames 3', {input: PAGES});
    const marks = '.tape tr:nth-child(2) td';
    await expectTexts(marks, '×', '', '', '', '', '', '', '');
    await browser.click('.tape td:nth-of-type(4)');
    await expectTexts(marks, '×', '×', '×', '✓', '', '', '', '');
    await expectTexts(
        '.question', 'Next: read D. Hit or miss, and which page goes?');
    await browser.click('.back');
    await expectTexts(marks, '×', '×', '×', '', '', '', '', '');
    await expectTexts('.stepper .hit');
    await expectTexts(`${LEFT} .by-time tr`, 'Frame A B C', '1 A A A', '2 B B',
        '3 C', 'Result × × ×');
  },

  async 'pins, dirty pages and refusals show'() {
    await openReport('wA pB pC rD uB flush --policy lru --frames 2');
    const frames = `${LEFT} .frames li`;
    await browser.click('.next');
    await expectTexts(frames, 'A dirty', 'B pins 1 new');
    await browser.click('.next');
    await expectTexts(frames, 'C pins 1 was A written back', 'B pins 1');
    await browser.click('.next');
    await expectTexts(`${LEFT} .outcome > *`, '⊘ Refused',
        'Hits: 0. Misses: 3. Write-backs: 1. Refused: 1.');
    await expectTexts('.question', 'Next: unpin B. What changes?');
    await browser.click('.next');
    await expectTexts(frames, 'C pins 1', 'B');
    await expectTexts(`${LEFT} .by-time tr:nth-child(2)`, '1 A* A* C C C');
    await expectTexts(`${LEFT} .by-time tr:nth-child(3) .pinned`,
        'B', 'B', 'B');
    await browser.click('.next');
    await expectTexts('.outcome b', 'Flush', 'Flush');
  },

  async 'the unpin can date a page'() {
    await openReport('pA rB uA rC --policy lru --frames 2 --touch unpin');
    await browser.click('.last');
    await expectTexts(`${LEFT} .frames li`, 'A', 'C was B');
  },

  async 'a policy shows its own state'() {
    await openReport('A B A C --policy clock,lru-k-exact:history=0 --frames 2');
    await browser.click('.last');
    await expectTexts(`${LEFT} .state`, 'bit 0, hand', 'bit 0');
    await expectTexts(`${RIGHT} .state`,
        'count 2, times 1 3', 'count 1, time 4');
    const [left, right] = await browser.texts('.note');
    assert.ok(left.includes('clock:bit=set') && right === '');
  },

  async 'a long trace starts where something happens'() {
    await openReport('lookups-with-scans --frames 500,1000');
    await browser.click('.next');
    await browser.click('.next');
    assert.ok((await browser.texts('.steps > p'))[0].startsWith('References'));
    await expectTexts('.frames .free');
    await browser.click('.last');
    assert.ok(await countDrawn('.tape .hit') >= 5);
    await openReport('scan:pages=9 --step-from 4 --step-frames 1');
    await expectTexts(`${LEFT} .frames li`, '3 count 1 was 2');
  },

  async 'the arrows step the trace that is on the screen'() {
    await openReport('scan:pages=3 - scan:pages=4 scan:pages=1');
    await browser.ask('#trace3 .steps', ([it]) => it.scrollIntoView());
    await browser.press('ArrowRight');
    await expectTexts('output', 'Step 1 of 3', 'Step 2 of 4', 'Step 1 of 1');
    await expectTexts('#trace2 p', 'This trace holds no requests.');
  },

  async 'names show as text'() {
    const names = ['<script>', '</script><i>', '<!--', '&amp', 'a"b\'', '$0'];
    await openReport('- --policy lru --frames 6', {input: names.join('\n')});
    await browser.click('.last');
    await expectTexts(`${LEFT} .frames span`, ...names);
    await expectTexts('.tape tr:first-child th', 'Page', ...names);
    assert.deepEqual(await browser.ask('.pattern .tick-y', (all) => all.map(
        (label) => label.textContent)), names.map(
        (name) => (name.length > 8 ? `${name.slice(0, 7)}…` : name)));
  },

  async 'a phone need not scroll sideways'() {
    await openReport('- --policy lru-k:history=0:correlated=0:cap=hard,lru',
        {input: `${'W'.repeat(99)}x ${PAGES}`, width: 320});
    await browser.click('summary');
    assert.ok(await browser.ask(
        'html', ([page]) => page.scrollWidth <= page.clientWidth));
    const [left, right] = await browser.ask('.panel',
        (all) => all.map((panel) => panel.getBoundingClientRect().top));
    assert.deepEqual(left, right);
  },

  async 'the chart alone is an SVG file'() {
    await openReport('zipf:pages=500:requests=5000', {name: 'chart.svg'});
    assert.deepEqual(await countDrawn('parsererror'), 0);
    // Each is in the chart and in the legend.
    assert.deepEqual(await countDrawn('.line'), 8);
  },
};

browser.runAndClose(tests);
