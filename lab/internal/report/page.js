// Makes a report's controls work.

import {find, stepByKey, Stepper} from './steps.js';

for (const timeline of document.querySelectorAll('.timeline')) {
  const menu = find(timeline, 'select', HTMLSelectElement);
  menu.onchange = () => timeline.querySelectorAll('.view').forEach(
      (view, i) => view.toggleAttribute('hidden', i !== menu.selectedIndex));
}

const steppers = Array.from(document.querySelectorAll('.steps'), (section) => {
  const stepper = new Stepper(Array.from(
      section.querySelectorAll('script'), ({text}) => JSON.parse(text)));
  section.append(stepper.root);
  return stepper;
});
document.addEventListener('keydown', (event) => stepByKey(event, steppers));
