<?xml version="1.0" encoding="UTF-8"?>
<registry>
  <comment>A made-up registry with one of everything that gpucap reads. The sign © is not ASCII.</comment>
  <tags><tag name="KHR"/><tag name="DEMO"/></tags>
  <types>
    <type category="define">#define <name>VK_HEADER_VERSION</name> 7</type>
    <type category="enum" name="VkStructureType"/>
    <type category="enum" name="VkFormat"/>
    <type category="enum" name="VkGearFlagBitsDEMO"/>
    <type category="bitmask">typedef <type>VkFlags64</type> <name>VkGearFlagsDEMO</name>;</type>
    <type category="struct" name="VkPair">
      <member><type>uint32_t</type> <name>left</name></member>
      <member><type>uint32_t</type> <name>right</name></member>
    </type>
    <type category="struct" name="VkPhysicalDeviceLimits">
      <member limittype="range"><type>float</type> <name>pointSizeRange</name>[2]</member>
    </type>
    <type category="struct" name="VkPhysicalDeviceSparseProperties">
      <member limittype="bitmask"><type>VkBool32</type> <name>residencyAlignedMipSize</name></member>
    </type>
    <type category="struct" name="VkPhysicalDeviceProperties">
      <member limittype="noauto"><type>char</type> <name>deviceName</name>[<enum>VK_NAME_SIZE</enum>]</member>
      <member limittype="struct"><type>VkPhysicalDeviceLimits</type> <name>limits</name></member>
    </type>
    <type category="struct" name="VkPhysicalDeviceFeatures">
      <member><type>VkBool32</type> <name>wideLines</name></member>
    </type>
    <type category="struct" name="VkQueueFamilyProperties">
      <member limittype="max"><type>uint32_t</type> <name>queueCount</name></member>
    </type>
    <type category="struct" name="VkPhysicalDeviceGearPropertiesKHR" alias="VkPhysicalDeviceGearPropertiesDEMO"/>
    <type category="struct" name="VkPhysicalDeviceGearPropertiesDEMO" structextends="VkPhysicalDeviceProperties2">
      <member values="VK_STRUCTURE_TYPE_GEAR_DEMO"><type>VkStructureType</type> <name>sType</name></member>
      <member><type>void</type>* <name>pNext</name></member>
      <member limittype="max"><type>uint8_t</type> <name>maxTeeth</name><comment>[sic]: *</comment></member>
      <member api="vulkansc" limittype="max"><type>uint64_t</type> <name>safetyMargin</name></member>
      <member limittype="bitmask"><type>VkGearFlagsDEMO</type> <name>gears</name></member>
      <member limittype="noauto"><type>uint32_t</type> <name>ratioCount</name></member>
      <member limittype="noauto" len="ratioCount"><type>VkPair</type>* <name>pRatios</name></member>
    </type>
    <type category="struct" name="VkPhysicalDevicePackedFeaturesDEMO" structextends="VkPhysicalDeviceFeatures2">
      <member values="VK_STRUCTURE_TYPE_PACKED_DEMO"><type>VkStructureType</type> <name>sType</name></member>
      <member><type>void</type>* <name>pNext</name></member>
      <member><type>uint32_t</type> <name>packed</name>:8</member>
    </type>
  </types>
  <enums name="API Constants"><enum name="VK_NAME_SIZE" value="30"/></enums>
  <enums name="VkFormat"><enum name="VK_FORMAT_UNDEFINED" value="0"/><enum name="VK_FORMAT_D1" value="1"/></enums>
  <enums name="VkGearFlagBitsDEMO"><enum name="VK_GEAR_REVERSE_BIT_DEMO" bitpos="40"/></enums>
  <feature api="vulkan" name="VK_VERSION_1_0" number="1.0">
    <require>
      <type name="VkFormat"/>
      <type name="VkPhysicalDeviceLimits"/>
      <type name="VkPhysicalDeviceSparseProperties"/>
      <type name="VkPhysicalDeviceProperties"/>
      <type name="VkPhysicalDeviceFeatures"/>
      <type name="VkQueueFamilyProperties"/>
    </require>
  </feature>
  <feature api="vulkansc" name="VKSC_VERSION_1_0" number="1.9"/>
  <extensions>
    <extension name="VK_DEMO_gears" number="901" type="device" supported="vulkan">
      <require><enum extends="VkStructureType" offset="2" name="VK_STRUCTURE_TYPE_GEAR_DEMO"/></require>
      <require depends="(VK_VERSION_1_2,VK_DEMO_axles)">
        <type name="VkPhysicalDeviceGearPropertiesKHR"/>
        <enum extends="VkGearFlagBitsDEMO" name="VK_GEAR_BACK_BIT_KHR" alias="VK_GEAR_REVERSE_BIT_DEMO"/>
      </require>
    </extension>
    <extension name="VK_DEMO_packed" number="902" type="device" supported="vulkan">
      <require>
        <enum extends="VkStructureType" offset="0" name="VK_STRUCTURE_TYPE_PACKED_DEMO"/>
        <type name="VkPhysicalDevicePackedFeaturesDEMO"/>
      </require>
    </extension>
    <extension name="VK_DEMO_reserved" number="903" supported="disabled"/>
  </extensions>
  <formats><format name="VK_FORMAT_D1"><component name="D" numericFormat="UNORM"/></format></formats>
</registry>
