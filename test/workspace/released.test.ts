import { releasedSuite } from "./released-suite.ts";

releasedSuite();
