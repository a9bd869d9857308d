// Each module below runs one part of the page. They meet only in selection.js.
import "./capture.js";
import "./fleet.js";
import "./ladder.js";
import "./members.js";
import "./pad.js";
import "./phone.js";
import "./quality.js";
import "./registration.js";
import "./sms.js";
import "./services.js";
import "./settings.js";
