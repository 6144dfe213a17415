import { type ComponentType, useEffect, useState } from "react";
import { useWords } from "./words.ts";

/**
 * A component whose code is fetched when it is first shown, so that an embed that never shows it stays small.
 * React's `lazy` would hold it back for 300 ms, and take the whole chat down if the network failed.
 */
export function onDemand<Props extends object>(load: () => Promise<ComponentType<Props>>): ComponentType<Props> {
  let Loaded: ComponentType<Props> | undefined;
  return function OnDemand(props) {
    const say = useWords();
    const [outcome, setOutcome] = useState(Loaded && "loaded");
    useEffect(() => {
      if (outcome) return;
      load().then(
        (component) => {
          Loaded = component;
          setOutcome("loaded");
        },
        () => setOutcome("failed"),
      );
    }, [outcome]);
    if (Loaded) return <Loaded {...props} />;
    return outcome ? <p className="mistake">{say("notLoaded")}</p> : null;
  };
}
