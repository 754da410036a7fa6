// Edits a policy such as "lru-k:k=3": a menu of names, a field for all its
// keys, and sliders for the keys that a class likes to vary.

import {make, withAttributes} from '../lab/internal/report/steps.js';

const K_SLIDER = {key: 'k', title: 'K', min: 1, max: 8, step: 1, usual: 2};
const COLD_SLIDER =
    {key: 'cold', title: 'Cold ratio', min: 0, max: 1, step: 0.05, usual: 0.25};
const SLIDERS =
    new Map([['lru-k', [K_SLIDER, COLD_SLIDER]], ['lru-k-exact', [K_SLIDER]]]);

/** Put its `root` into the page. */
export class PolicyPicker {
  /**
   * @param {string} title
   * @param {string[]} names
   * @param {(policy: string) => void} onChange
   */
  constructor(title, names, onChange) {
    this.menu = document.createElement('select');
    this.menu.append(...names.map((name) => new Option(name)));
    this.keys = document.createElement('input');
    withAttributes(this.keys, {placeholder: 'key=value:key=value',
      autocapitalize: 'off', spellcheck: 'false'});
    this.sliders = make('div', 'fields');
    this.root = withAttributes(
        make('div', 'picker',
            make('div', 'fields', make('label', '', title, this.menu),
                make('label', 'wide', 'Keys', this.keys)),
            this.sliders),
        {'role': 'group', 'aria-label': title});
    this.report = () => onChange(
        [this.menu.value, this.keys.value.trim()].filter(Boolean).join(':'));
    this.menu.onchange = () => {
      this.show(this.menu.value);
      this.report();
    };
    this.keys.oninput = () => {
      this.drawSliders();
      this.report();
    };
  }

  /** @param {string} policy */
  show(policy) {
    const [name, ...keys] = policy.split(':');
    this.menu.value = name;
    this.keys.value = keys.join(':');
    this.drawSliders();
  }

  /** Sets the sliders to what the field of keys says. */
  drawSliders() {
    const pairs = this.keys.value.trim().split(':').filter(Boolean);
    const sliders = SLIDERS.get(this.menu.value) || [];
    this.sliders.replaceChildren(...sliders.map((slider) => {
      const {key, title, min, max, step, usual} = slider;
      const isOurs = (/** @type {string} */ pair) => pair.startsWith(`${key}=`);
      const value =
          (pairs.find(isOurs) || `${key}=${usual}`).slice(key.length + 1);
      const shown = make('b', '', value);
      const input = document.createElement('input');
      withAttributes(input, {type: 'range', name: key, min: `${min}`,
        max: `${max}`, step: `${step}`, value});
      input.oninput = () => {
        const others = this.keys.value.trim().split(':')
            .filter((pair) => pair && !isOurs(pair));
        this.keys.value = [...others, `${key}=${input.value}`].join(':');
        shown.textContent = input.value;
        this.report();
      };
      return make('label', 'wide', make('span', '', `${title} `, shown), input);
    }));
  }
}
