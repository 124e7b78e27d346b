/** Text that is known to be markup. Any other text is escaped on its way into the page. */
export class Html {
  constructor(readonly markup: string) {}
}

export type Content = Html | string | number | false | null | undefined | readonly Content[];

function toMarkup(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (Array.isArray(content)) return content.map(toMarkup).join('');
  if (content === false || content === null || content === undefined) return '';
  // A parser would turn a bare carriage return into a line feed.
  return String(content).replace(/[&<>"'\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(fragments: TemplateStringsArray, ...contents: Content[]): Html {
  const pieces = fragments.map(
    (fragment, i) => fragment.replace(/\n\s*/g, '\n') + toMarkup(contents[i]),
  );
  return new Html(pieces.join(''));
}

/** A tag like `html`, for what a section holds under its heading. */
export function section(id: string, heading: string): typeof html {
  return (fragments, ...contents) => html`
    <section id="${id}">
      <h2>${heading}</h2>${html(fragments, ...contents)}
    </section>`;
}
