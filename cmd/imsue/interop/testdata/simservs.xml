<?xml version="1.0" encoding="UTF-8"?>
<simservs xmlns="http://uri.etsi.org/ngn/params/xml/simservs/xcap" xmlns:cp="urn:ietf:params:xml:ns:common-policy" xmlns:op="urn:example:operator">
  <!-- provisioned -->
  <originating-identity-presentation active="false"/>
  <originating-identity-presentation-restriction active="true">
    <default-behaviour>presentation-not-restricted</default-behaviour>
  </originating-identity-presentation-restriction>
  <terminating-identity-presentation active="false"/>
  <communication-waiting active="false" op:tone="short"/>
  <communication-diversion active="true">
    <cp:ruleset>
      <cp:rule id="holiday">
        <cp:conditions><op:calendar>holiday</op:calendar></cp:conditions>
        <cp:actions><forward-to><target>sip:desk@lab.test</target></forward-to></cp:actions>
      </cp:rule>
      <cp:rule id="operator-busy">
        <cp:conditions><rule-deactivated/><busy/></cp:conditions>
        <cp:actions><forward-to><target>tel:+15550009999</target><notify-caller>false</notify-caller></forward-to></cp:actions>
      </cp:rule>
    </cp:ruleset>
  </communication-diversion>
  <incoming-communication-barring active="true"><cp:ruleset/></incoming-communication-barring>
  <extensions><op:tariff>gold &amp; more</op:tariff></extensions>
</simservs>
