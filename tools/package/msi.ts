// The task `package:msi`. It runs on Linux, with mingw and msitools.
import { hash } from "node:crypto";
import { readdirSync } from "node:fs";
import { basename, join, relative } from "node:path";
import { EXIT_TRY_AGAIN } from "../../src/cli/installation/service_manager.ts";
import { runTool } from "../build.ts";
import { BUNDLE_ENVIRONMENT, BUNDLE_FLAGS, ROOT } from "../runtime.ts";
import { addProgram, buildPackage, LICENSE, packageCommand, type PackageOptions, template } from "./common.ts";
import { addManual } from "./manual.ts";
import { serviceSid } from "./service_sid.ts";
import { commentedSettings } from "./settings.ts";

/** What makes every version the same product to Windows. It must never change. */
const UPGRADE_CODE = "35A31D78-6674-4903-9A3A-153E232D7E92";

/** Appends the program's folder to the machine's PATH (`*`), and takes it out again on removal (`-`). */
const ADD_TO_PATH = [
  "CREATE TABLE `Environment` (`Environment` CHAR(72) NOT NULL, `Name` CHAR(255) NOT NULL LOCALIZABLE, " +
  "`Value` CHAR(255) LOCALIZABLE, `Component_` CHAR(72) NOT NULL PRIMARY KEY `Environment`)",
  "INSERT INTO `Environment` (`Environment`, `Name`, `Value`, `Component_`) " +
  "VALUES ('Path', '=-*PATH', '[~];[INSTALLDIR]', 'Launcher')",
  "INSERT INTO `InstallExecuteSequence` (`Action`, `Sequence`) VALUES ('RemoveEnvironmentStrings', 3300)",
  "INSERT INTO `InstallExecuteSequence` (`Action`, `Sequence`) VALUES ('WriteEnvironmentStrings', 5200)",
];

const options = packageCommand("package:msi").parse(Deno.args, { from: "user" }).opts<PackageOptions>();
await buildPackage(join(options.output, `portal-ws-${options.packageVersion}-x64.msi`), makeMsi);

async function makeMsi(stage: string, file: string): Promise<void> {
  const write = (name: string, text: string) =>
    Deno.writeTextFileSync(join(stage, name), text.replaceAll("\n", "\r\n"));
  write("build.h", buildHeader());
  await compileLauncher(stage);
  await addProgram(join(stage, "runtime"), "win32-x64", options.executable);

  const home = "C:\\ProgramData\\portal-ws";
  const examples = { PORTAL_DATA: `${home}\\data`, PORTAL_BACKUP_DIR: `${home}\\backups` };
  write("portal-ws.example.env", template("windows/portal-ws.env", { SETTINGS: commentedSettings(examples) }));
  write("LICENSE.txt", LICENSE);
  addManual(join(stage, "manual"));

  // wixl takes only relative paths.
  const fromRoot = relative(ROOT, stage);
  const runtimeFiles = readdirSync(join(stage, "runtime")).sort().map((name, index) =>
    `<File Id="${name}" Name="${name}" Source="${fromRoot}/runtime/${name}" KeyPath="${index === 0 ? "yes" : "no"}" />`
  );
  const manual = describeFolder(join(stage, "manual"), "manual");
  const blanks = {
    VERSION: options.packageVersion,
    UPGRADE_CODE,
    STAGE: fromRoot,
    RUNTIME_FILES: runtimeFiles.join(""),
    MANUAL_FOLDER: manual.xml,
    MANUAL_COMPONENTS: manual.componentIds.map((id) => `<ComponentRef Id="${id}" />`).join("\n"),
  };
  write("portal-ws.wxs", template("windows/portal-ws.wxs", blanks));
  await runTool("wixl", ["--arch", "x64", "--output", file, join(stage, "portal-ws.wxs")]);
  await runTool("msibuild", [file, ...ADD_TO_PATH.flatMap((query) => ["-q", query])], "msitools");
}

/** Describes a folder and all below it in WiX's XML, with one component for each file. */
function describeFolder(folder: string, installedPath: string): { xml: string; componentIds: string[] } {
  // An id may hold only a few kinds of character, so it is a hash of the path.
  const idOf = (path: string) => `id${hash("sha256", path).slice(0, 32)}`;
  const parts = readdirSync(folder, { withFileTypes: true }).map((entry) => {
    const [source, path] = [join(folder, entry.name), `${installedPath}/${entry.name}`];
    if (entry.isDirectory()) return describeFolder(source, path);
    const id = idOf(path);
    const file = `<File Id="${id}" Name="${entry.name}" Source="${relative(ROOT, source)}" KeyPath="yes" />`;
    return { xml: `<Component Id="${id}" Guid="*" Win64="yes">${file}</Component>`, componentIds: [id] };
  });
  const contents = parts.map((part) => part.xml).join("\n");
  return {
    xml: `<Directory Id="${idOf(installedPath)}" Name="${basename(folder)}">${contents}</Directory>`,
    componentIds: parts.flatMap((part) => part.componentIds),
  };
}

/** What the launcher must know from the rest of the project. */
function buildHeader(): string {
  const wide = (text: string) => `L${JSON.stringify(text)}`;
  const variables = Object.entries(BUNDLE_ENVIRONMENT).map(([name, value]) => `{${wide(name)}, ${wide(value)}}`);
  const forBundle = { DENO_FLAGS: wide(BUNDLE_FLAGS.join(" ")), DENO_VARIABLES: variables.join(", ") };
  const macros = { EXIT_TRY_AGAIN, SERVICE_SID: wide(serviceSid("portal-ws")), ...options.executable ? {} : forBundle };
  return Object.entries(macros).map(([name, value]) => `#define ${name} ${value}\n`).join("");
}

function compileLauncher(stage: string): Promise<void> {
  const sources = ["launcher.c", "service.c", "setup.c"].map((name) => join(ROOT, "deploy/windows", name));
  const flags = ["-std=c2x", "-municode", "-D__USE_MINGW_ANSI_STDIO", "-Os", "-s", "-Wall", "-Wextra", "-Werror"];
  const args = [...flags, "-I", stage, "-o", join(stage, "portal-ws.exe"), ...sources, "-lshlwapi"];
  return runTool("x86_64-w64-mingw32-gcc", args, "gcc-mingw-w64-x86-64-win32");
}
