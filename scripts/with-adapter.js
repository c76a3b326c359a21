/** Usage: node scripts/with-adapter.js <script> [arguments] */
import { runWithAdapter } from "./adapter.js";

runWithAdapter(process.argv.slice(2));
