import assert from "node:assert/strict";
import { Fixture } from "../../../support/fixture.ts";
import { outcomeOf } from "./outcome.ts";

Deno.test("other systems' names for our columns are read, and the report says so", async () => {
  await using f = await Fixture.start();
  const headers = [
    ["SamAccountName", "DisplayName", "mail", "MemberOf", "Enabled"],
    ["USERNAME", "REAL_NAME", "EMAIL_ADDR", "GROUPS", "ACTIVE_YN"],
    ["Benutzer", "Anzeigename", "E-Mail-Adresse", "Gruppe", "Aktiv"],
    ["Логин", "ФИО", "mail", "Группа", "Активен"],
  ];
  for (const header of headers) {
    const { users, remarks } = await outcomeOf(f, `${header}\nlee,Kim Lee,kim@example.com,acme,False`);
    assert.deepEqual(users, [
      { user_id: "LEE", name: "Kim Lee", email: "kim@example.com", type: "U", group: "ACME", active: false },
    ]);
    assert.match(remarks, new RegExp(`"${header[3]}" was read as group.*"${header[4]}" was read as active`, "s"));
  }
});

Deno.test("a column says who is active in its own sense", async () => {
  await using f = await Fixture.start();
  // A header, a cell that means active, and one that means inactive.
  const columns = [
    ["active", "WAHR", "FALSCH"],
    ["active", "t", "f"],
    ["AccountEnabled", "ИСТИНА", "ЛОЖЬ"],
    ["can_login", "1", "0"],
    ["Disabled", "False", "True"],
    ["IS_INACTIVE_FLAG", "N", "Y"],
    ["not_enabled", "0", "1"],
    ["Désactivé", "non", "oui"],
    ["is_deleted", "0", "1"],
    ["Block sign in", "False", "True"],
    ["BlockCredential", "False", "True"],
    ["Sign-in allowed", "Yes", "No"],
    ["LockedOut", "False", "True"],
    ["account_non_locked", "true", "false"],
    ["userAccountControl", "66048", "66050"],
    ["Status", "Active", "Terminated"],
    ["ACCOUNT_STATUS", "OPEN", "LOCKED"],
  ];
  for (const [header, yes, no] of columns) {
    const { users } = await outcomeOf(f, `user_id,${header}\nIN,${yes}\nOUT,${no}`);
    assert.deepEqual(users.map(({ active }) => active), [true, false], header);
  }
  assert.match((await outcomeOf(f, "user_id,Disabled")).remarks, /"Disabled" was read as the opposite of active/);
  assert.deepEqual(await outcomeOf(f, "user_id,locked\nGONE,N").then(({ users, refusal }) => [users, refusal]), [
    [],
    "",
  ]);
});

Deno.test("a column that might narrow a user's access is never passed over", async () => {
  await using f = await Fixture.start();
  const cases = [
    ["user_id,active,disabled\nLEE,Y,Y", /"disabled" is not read, but has "Y", and the user would be active/],
    ["user_id,locked,deleted\nLEE,0,1", /"deleted" is not read/],
    ["user_id,locked,deleted_at\nLEE,0,2029-01-01", /"deleted_at" is not read/],
    ["user_id,employee_status\nLEE,T", /"employee_status" is not read/],
    ["user_id,state\nLEE,disabled", /"state" is not read/],
    ["user_id,status\nLEE,1", /"status" is "1", which does not say whether the user is active/],
    ["user_id,Enabled\nLEE,", /"Enabled" is empty, so it does not say/],
    ["user_id,security_group\nLEE,ACME", /"security_group" is not read.* would have no group/],
    ["user_id,group,groups\nLEE,,ACME", /"groups" is not read/],
    ["user_id,groups\nANN,", /"groups" is empty, and the user has a group/],
    ["user_id,groups\nLEE,ACME;IT", /there is no group "ACME;IT"/],
    ["user_id,groups,MemberOf\nLEE,ACME,", /both "groups" and "MemberOf" could be group/],
    ["login,uid\nlee,1001", /both "login" and "uid" could be user_id/],
    ["USER_ID,GROU\n-------,----\nLEE,ACME", /"GROU" is not read/],
    ["USER_ID,A\n-------,-\nANN,N", /"A" is not read/],
  ];
  for (const [text, cause] of cases) assert.match((await outcomeOf(f, text)).refusal, cause, text);
});

Deno.test("a flag whose header was cut to a letter adds nobody as active whom it may call inactive", async () => {
  await using f = await Fixture.start();
  for (const [header, yes, no] of ["AYN", "EYN", "DNY", "LNY"]) {
    const { users, remarks } = await outcomeOf(f, `USER_ID,${header}\n-------,-\nIN,${yes}\nOUT,${no}`);
    assert.deepEqual(users.map(({ active }) => active), [true, false], header);
    assert.match(remarks, /seems cut short/);
  }
});

Deno.test("our own names win, and columns about other things are only reported", async () => {
  await using f = await Fixture.start();
  const others = { username: "Kim", DisplayName: "K", status: "Manager", newsletter_enabled: "N", role: "A" };
  const files = [
    `user_id,name,active,${Object.keys(others)}\nLEE,Kim Lee,Y,${Object.values(others)}`,
    "user_id,name,state,member_since,marital_status,PasswordExpired\nLEE,Kim Lee,Texas,2020,single,True",
    "User,Group,Status\nuser_id,name,phone\nLEE,Kim Lee,1",
  ];
  for (const text of files) {
    const { users, remarks } = await outcomeOf(f, text);
    assert.deepEqual(
      users,
      [{ user_id: "LEE", name: "Kim Lee", email: "", type: "U", group: null, active: true }],
      text,
    );
    assert.match(remarks, /Unknown columns were ignored/);
  }
});

Deno.test("an account whose end has passed is inactive, whatever its flag says", async () => {
  await using f = await Fixture.start(); // It is 2 January 2030.
  const activeWith = async (header, cell) => {
    const { users, refusal } = await outcomeOf(f, `SamAccountName,Enabled,${header}\nLEE,True,${cell}\n`);
    return users[0]?.active ?? refusal;
  };
  const passed = ["2020-01-31 00:00:00", "1/31/2020 12:00:00 AM", "31.01.2020", "03/04/2029", "132249024000000000"];
  const notPassed = ["", "NULL", "0", "9223372036854775807", "2031-01-01", "2030-01-02", "1601-01-01", "03/04/2030"];
  for (const header of ["AccountExpirationDate", "accountExpires", "employeeLeaveDateTime"]) {
    for (
      const cell of [...passed, "31-JAN-2020", "Jan 1 2030 11:00PM", "2030-01-02T03:00:00Z", "2030-01-02 04:00:00+01"]
    ) {
      assert.equal(await activeWith(header, cell), false, cell);
    }
    for (const cell of notPassed) assert.equal(await activeWith(header, cell), true, cell);
    for (const cell of ["soon", "May 2020", "1/2/20", "2029-13-45"]) {
      assert.match(await activeWith(header, cell), /may or may not/);
    }
  }
  f.nowMs = Date.parse("2030-03-20T00:00:00Z");
  assert.match(await activeWith("AccountExpirationDate", "03/04/2030"), /may or may not have passed/);

  assert.match(await activeWith("valid_until", "2020-01-31"), /"valid_until" is not read.* would be active/);
  assert.equal(await activeWith("valid_until", "2040-01-31"), true);
  assert.equal(await activeWith("PasswordExpiryDate", "2020-01-31"), true);
  assert.match(await activeWith("Block sign in", "True"), /"Block sign in" is not read/);
});
