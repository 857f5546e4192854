// Sorts the table of a batch by the column that is clicked.
'use strict';

for (const heading of document.querySelectorAll('#images th')) {
  heading.addEventListener('click', () => {
    const sign = heading.ariaSort === 'ascending' ? -1 : 1, body = document.querySelector('#images tbody');
    const words = new Intl.Collator(undefined, {numeric: true});
    const order = (a, b) => heading.classList.contains('number') ?
        (a.dataset.value ?? -1) - (b.dataset.value ?? -1) :
        words.compare(a.textContent, b.textContent);
    const rows = [...body.rows].sort((a, b) => sign * order(a.cells[heading.cellIndex], b.cells[heading.cellIndex]));
    for (const row of rows) body.append(row);
    for (const other of heading.parentNode.children) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? 'ascending' : 'descending';
  });
}
