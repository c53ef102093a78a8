; Inno Setup 6 script. After packaging/bundle.py: iscc /DVersion=1.0.0 packaging\windows\gravred.iss
#define Window "{app}\gravred-window.exe"

[Setup]
AppId=gravred
AppName=gravred
AppVersion={#Version}
AppPublisher=The gravred developers
DefaultDirName={autopf}\gravred
DisableProgramGroupPage=yes
; Field laptops are often used without administrator's rights.
PrivilegesRequired=lowest
PrivilegesRequiredOverridesAllowed=dialog
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
ChangesAssociations=yes
SourceDir=..\..
LicenseFile=LICENSE
SetupIconFile=build\icons\gravred.ico
UninstallDisplayIcon={#Window}
OutputDir=dist
OutputBaseFilename=gravred-{#Version}-setup
SolidCompression=yes

[InstallDelete]
; An older release's libraries must not mix with this one's.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "dist\gravred\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\gravred"; Filename: "{#Window}"

[Registry]
Root: HKA; Subkey: "Software\Classes\.gravred"; ValueType: string; ValueData: "gravred.project"; Flags: uninsdeletevalue
Root: HKA; Subkey: "Software\Classes\gravred.project"; ValueType: string; ValueData: "gravred project"; Flags: uninsdeletekey
Root: HKA; Subkey: "Software\Classes\gravred.project\DefaultIcon"; ValueType: string; ValueData: "{#Window},0"
Root: HKA; Subkey: "Software\Classes\gravred.project\shell\open\command"; ValueType: string; ValueData: """{#Window}"" gui ""%1"""

[Run]
Filename: "{#Window}"; Description: "Open gravred"; Flags: nowait postinstall skipifsilent
