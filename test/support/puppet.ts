import { AbstractAgent } from "@ag-ui/client";
import { Observable, Subject } from "rxjs";

/** A plain AG-UI agent whose every event is the test's to choose. `play` is called for each run. */
export class Puppet extends AbstractAgent {
  runs = [];

  constructor(play = (run) => run.say("Hello.").finish()) {
    super();
    this.play = play;
  }

  run(input) {
    return new Observable((subscriber) => {
      const events = new Subject();
      const { threadId, runId } = input;
      const run = {
        input,
        events,
        stopped: false,
        emit(...all) {
          for (const event of all) events.next(event);
          return run;
        },
        begin: (delta, messageId = `${runId}-text`) =>
          run.emit({ type: "TEXT_MESSAGE_START", messageId, role: "assistant" }).add(delta, messageId),
        add: (delta, messageId = `${runId}-text`) => run.emit({ type: "TEXT_MESSAGE_CONTENT", messageId, delta }),
        end: (messageId = `${runId}-text`) => run.emit({ type: "TEXT_MESSAGE_END", messageId }),
        say: (text, messageId) => run.begin(text, messageId).end(messageId),
        finish(outcome) {
          run.emit({ type: "RUN_FINISHED", threadId, runId, ...(outcome && { outcome }) });
          events.complete();
        },
      };
      events.subscribe(subscriber);
      this.runs.push(run);
      this.play(run.emit({ type: "RUN_STARTED", threadId, runId }));
      return () => {
        run.stopped = true;
      };
    });
  }
}
