<?xml version="1.0" encoding="UTF-8"?>
<lights>
  <coast name="north">
    <light colour="white">
      <name>Outer Reef</name>
      <character seconds="15">two flashes</character>
      <range unit="mile">20</range>
      <note>Fog horn, one blast every minute.</note>
    </light>
    <light colour="white">
      <name>North Head</name>
      <character seconds="10">one flash</character>
      <range unit="mile">24</range>
      <note>Hidden by the cliff when close inshore.</note>
    </light>
    <light colour="red">
      <name>Gully Beacon</name>
      <character seconds="5">one flash</character>
      <range unit="mile">4</range>
      <note>Covers at spring tides.</note>
    </light>
  </coast>
  <coast name="harbour">
    <light colour="green">
      <name>Pier End</name>
      <character>fixed</character>
      <range unit="mile">3</range>
      <note>Tide gauge &amp; fog bell.</note>
    </light>
    <light colour="red">
      <name>Ferry Slip</name>
      <character>fixed</character>
      <range unit="mile">2</range>
      <note>Shown only when the ferry runs.</note>
    </light>
  </coast>
</lights>
