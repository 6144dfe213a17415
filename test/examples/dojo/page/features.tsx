import { useAgentContext, useFrontendTool } from "@copilotkit/react-core/v2";
import { useState } from "react";
import { z } from "zod";

export function Wall() {
  const [colour, setColour] = useState("white");
  useAgentContext({ description: "The colour of the wall", value: colour });
  useFrontendTool({
    name: "paint",
    parameters: z.object({ colour: z.string() }),
    handler({ colour }) {
      setColour(colour);
      return "The paint is dry.";
    },
  });
  return <p>The wall is {colour}.</p>;
}
