import type { BridgeAgent, TreeEntry } from "@codex-ag-ui/adapter/client";
import { ChevronRight, FileIcon, FileSymlink, Folder, FolderOpen, LoaderCircle } from "lucide-react";
import { type FocusEvent, type KeyboardEvent, useState } from "react";
import { Exact } from "../../content/exact.tsx";
import { Failure, useLoaded } from "./loading.tsx";

interface Props {
  bridge: BridgeAgent;
  /** The open folders are read again whenever this is another. */
  version: number;
  /** The path of the file that is shown. */
  current: string;
  onOpen(path: string): void;
}

/** A folder is read when it is opened, a page at a time. Tab stops once in the tree, and the arrow keys go on from there. */
export function Tree(props: Props) {
  const [hasFocus, setHasFocus] = useState(false);
  const [last, setLast] = useState<HTMLElement>();

  function onFocus({ target, currentTarget }: FocusEvent<HTMLElement>): void {
    setHasFocus(true);
    if (target !== currentTarget) return setLast(target);
    if (target.matches(":focus-visible")) (last?.isConnected ? last : rowsIn(target)[0])?.focus();
  }

  return (
    <nav
      className="tree"
      aria-label="Files"
      tabIndex={hasFocus ? -1 : 0}
      onFocus={onFocus}
      onBlur={() => setHasFocus(false)}
      onKeyDown={onArrow}
    >
      <Entries {...props} folder="" />
    </nav>
  );
}

const rowsIn = (tree: Element) => [...tree.querySelectorAll("button")];

function onArrow(event: KeyboardEvent): void {
  const rows = rowsIn(event.currentTarget);
  const row = event.target as HTMLButtonElement;
  const at = rows.indexOf(row);
  const parent = row.closest("ul")?.closest("li")?.querySelector("button");
  const actions: Record<string, (() => void) | undefined> = {
    ArrowUp: () => rows[at - 1]?.focus(),
    ArrowDown: () => rows[at + 1]?.focus(),
    Home: () => rows[0]?.focus(),
    End: () => rows.at(-1)?.focus(),
    ArrowRight: () => row.ariaExpanded === "false" && row.click(),
    ArrowLeft: () => (row.ariaExpanded === "true" ? row.click() : parent?.focus()),
  };
  if (event.key in actions) event.preventDefault();
  actions[event.key]?.();
}

function Entries({ folder, ...props }: Props & { folder: string }) {
  const { bridge, version } = props;
  const [pages, setPages] = useState(1);
  const { value, problem, reload } = useLoaded(() => readPages(bridge, folder, pages), [bridge, version, pages]);
  if (problem) return <Failure problem={problem.message} onRetry={reload} />;
  if (!value) return <LoaderCircle className="spin" role="img" aria-label="Loading" />;
  if (value.entries.length === 0) return <p className="hint">This folder is empty.</p>;
  return (
    <ul>
      {value.entries.map((entry) => (
        <TreeRow key={entry.name} {...props} entry={entry} path={folder ? `${folder}/${entry.name}` : entry.name} />
      ))}
      {value.hasMore && (
        <li>
          <button type="button" className="more" tabIndex={-1} onClick={() => setPages(pages + 1)}>
            Show more
          </button>
        </li>
      )}
    </ul>
  );
}

function TreeRow({ entry: { name, kind }, path, ...props }: Props & { entry: TreeEntry; path: string }) {
  const [isOpen, setOpen] = useState(props.current.startsWith(`${path}/`));
  const isFolder = kind === "folder";
  const Icon = isFolder ? (isOpen ? FolderOpen : Folder) : kind === "link" ? FileSymlink : FileIcon;
  return (
    <li>
      <button
        type="button"
        tabIndex={-1}
        title={name}
        aria-expanded={isFolder ? isOpen : undefined}
        aria-current={path === props.current}
        onClick={() => (isFolder ? setOpen(!isOpen) : props.onOpen(path))}
      >
        <ChevronRight className="chevron" />
        <Icon />
        <bdi className="subject">
          <Exact text={name} />
        </bdi>
      </button>
      {isFolder && isOpen && <Entries {...props} folder={path} />}
    </li>
  );
}

async function readPages(bridge: BridgeAgent, path: string, pages: number) {
  const entries: TreeEntry[] = [];
  let cursor: string | undefined;
  for (let read = 0; read < pages && (read === 0 || cursor); read++) {
    const page = await bridge.listFiles({ path, cursor });
    entries.push(...page.entries);
    cursor = page.nextCursor ?? undefined;
  }
  return { entries, hasMore: cursor !== undefined };
}
