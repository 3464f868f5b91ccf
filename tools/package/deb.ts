// The task `package:deb`.
import { readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { Option } from "commander";
import { fail, runTool, START_BUNDLE, startScript } from "../build.ts";
import { addProgram, buildPackage, LICENSE, packageCommand, type PackageOptions, template } from "./common.ts";
import { addManual } from "./manual.ts";
import { commentedSettings } from "./settings.ts";

/** Deno's npm package for each of Debian's architectures. */
const PLATFORMS = { amd64: "linux-x64-glibc", arm64: "linux-arm64-glibc" };
type Architecture = keyof typeof PLATFORMS;

const SCRIPTS = ["DEBIAN/postinst", "DEBIAN/prerm", "DEBIAN/postrm"];
const LAUNCHER = "usr/lib/portal-ws/launcher";
const PROGRAMS = [...SCRIPTS, LAUNCHER, "usr/lib/portal-ws/deno", "usr/lib/portal-ws/release"];

const options = packageCommand("package:deb")
  .addOption(new Option("--arch <name>", "only this architecture").choices(Object.keys(PLATFORMS)))
  .parse(Deno.args, { from: "user" })
  .opts<PackageOptions & { arch?: Architecture }>();
if (options.executable && !options.arch) fail("--executable needs --arch, to say what it was compiled for");

for (const architecture of options.arch ? [options.arch] : Object.keys(PLATFORMS) as Architecture[]) {
  const name = `portal-ws_${options.packageVersion}_${architecture}.deb`;
  await buildPackage(join(options.output, name), (root, file) => makeDeb(root, file, architecture));
}

async function makeDeb(root: string, file: string, architecture: Architecture): Promise<void> {
  const write = (path: string, text: string) => {
    Deno.mkdirSync(dirname(join(root, path)), { recursive: true });
    Deno.writeTextFileSync(join(root, path), text);
  };
  await addProgram(join(root, "usr/lib/portal-ws"), PLATFORMS[architecture], options.executable);
  const start = options.executable ? startScript('"$program/release"') : START_BUNDLE;
  write(LAUNCHER, template("debian/launcher.sh", { START: start }));
  write("usr/lib/systemd/system/portal-ws.service", template("portal-ws.service").replace("/usr/local/", "/usr/"));
  write("usr/share/doc/portal-ws/copyright", LICENSE);
  addManual(join(root, "usr/share/doc/portal-ws"));
  const examples = { PORTAL_DATA: "/var/lib/portal-ws", PORTAL_BACKUP_DIR: "/var/backups/portal-ws" };
  write(
    "usr/share/portal-ws/portal-ws.env",
    template("debian/portal-ws.env", { SETTINGS: commentedSettings(examples) }),
  );
  for (const script of SCRIPTS) write(script, template(script.replace("DEBIAN", "debian")));

  const paths = () => readdirSync(root, { recursive: true, encoding: "utf8" });
  const bytes = paths().reduce((sum, path) => sum + Deno.statSync(join(root, path)).size, 0);
  const control = { VERSION: options.packageVersion, ARCHITECTURE: architecture, SIZE: `${Math.ceil(bytes / 1024)}` };
  write("DEBIAN/control", template("debian/control", control));

  // The modes must not depend on the builder's umask.
  for (const path of [".", ...paths()]) {
    const isOpen = PROGRAMS.includes(path) || Deno.statSync(join(root, path)).isDirectory;
    Deno.chmodSync(join(root, path), isOpen ? 0o755 : 0o644);
  }
  Deno.mkdirSync(join(root, "usr/bin"));
  Deno.chmodSync(join(root, "usr/bin"), 0o755);
  Deno.symlinkSync("../lib/portal-ws/launcher", join(root, "usr/bin/portal-ws"));
  // Every dpkg reads gzip, and it takes a tenth of the time of xz.
  await runTool("dpkg-deb", ["--root-owner-group", "-Zgzip", "-z6", "--build", root, file], "dpkg");
}
