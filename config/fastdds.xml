<?xml version="1.0" encoding="UTF-8"?>
<!--
  Room for large messages in Fast DDS, ROS 2's default middleware. Its buffers hold half a megabyte
  or less, and the path for a large building is three times that: what overflows is sent again, up
  to seconds later. Name it in FASTRTPS_DEFAULT_PROFILES_FILE, or after Jazzy in
  FASTDDS_DEFAULT_PROFILES_FILE. See docs/deployment.md.
-->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>roomy_shared_memory</transport_id>
      <type>SHM</type>
      <segment_size>16777216</segment_size>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="watchman_routes" is_default_profile="true">
    <rtps>
      <userTransports>
        <transport_id>roomy_shared_memory</transport_id>
      </userTransports>
    </rtps>
  </participant>
</profiles>
