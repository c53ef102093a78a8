<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-gravred">
    <comment>gravred project</comment>
    <sub-class-of type="text/plain"/>
    <icon name="gravred"/>
    <glob pattern="*.gravred"/>
  </mime-type>
</mime-info>
