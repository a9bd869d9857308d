<?xml version="1.0" encoding="ISO-8859-1" ?>
<!-- A P-CSCF that takes any number for an emergency number. Its service URN is the key named service_urn. -->
<scenario name="380 Alternative Service">
<recv request="INVITE"/>
<send retrans="500"><![CDATA[
SIP/2.0 380 Alternative Service
[last_Via:]
[last_From:]
[last_To:];tag=s[call_number]
[last_Call-ID:]
[last_CSeq:]
Contact: <[service_urn]>
P-Asserted-Identity: <sip:[local_ip];lr>
Content-Type: application/3gpp-ims+xml
Content-Length: [len]

<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/></alternative-service></ims-3gpp>
]]></send>
<recv request="ACK"/>
</scenario>
