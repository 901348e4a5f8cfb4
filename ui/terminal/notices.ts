interface Notice {
  text: string;
  isProblem: boolean;
}

/** Messages for whoever watches the UI. It takes them before the UI has opened too. */
export class Notices {
  /** The last passing message, until it is dismissed. */
  latest: Notice | null = null;
  onChange: () => void = () => {};
  readonly #standing = new Map<string, string>();

  say(text: string): void {
    this.#show({ text, isProblem: false });
  }

  warn(text: string): void {
    this.#show({ text, isProblem: true });
  }

  dismiss(): void {
    this.#show(null);
  }

  /** A problem that stays on screen, such as recording being down, until its topic is set to null. */
  stand(topic: string, text: string | null): void {
    if (text === (this.#standing.get(topic) ?? null)) return;
    if (text === null) this.#standing.delete(topic);
    else this.#standing.set(topic, text);
    this.onChange();
  }

  get standing(): string[] {
    return [...this.#standing.values()];
  }

  #show(notice: Notice | null): void {
    this.latest = notice;
    this.onChange();
  }
}
