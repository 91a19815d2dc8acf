<robot name="slide">
  <link name="base"/>
  <link name="ball">
    <collision><geometry><sphere radius="0.1"/></geometry></collision>
  </link>
  <joint name="reach" type="prismatic">
    <parent link="base"/><child link="ball"/><origin xyz="0 0 1.0"/><axis xyz="0 0 1"/>
    <limit lower="-0.5" upper="0.9"/>
  </joint>
</robot>
