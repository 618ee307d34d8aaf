// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {RegistryHandler} from "./support/RegistryHandler.sol";

contract CommitteeRegistryInvariants {
    struct FuzzSelector {
        address target;
        bytes4[] selectors;
    }

    RegistryHandler private _handler;

    function setUp() external {
        _handler = new RegistryHandler();
        _handler.setUp();
    }

    /// forge-config: default.invariant.runs = 32
    /// forge-config: default.invariant.depth = 60
    function invariant_storesOnlyValidCommitteesAndAttestedKeys() external view {
        _handler.assertSound();
    }

    function targetContracts() external view returns (address[] memory targets) {
        targets = new address[](1);
        targets[0] = address(_handler);
    }

    function targetSelectors() external view returns (FuzzSelector[] memory targets) {
        targets = new FuzzSelector[](1);
        targets[0] = FuzzSelector(address(_handler), new bytes4[](4));
        targets[0].selectors[0] = RegistryHandler.submit.selector;
        targets[0].selectors[1] = RegistryHandler.addStake.selector;
        targets[0].selectors[2] = RegistryHandler.attest.selector;
        targets[0].selectors[3] = RegistryHandler.pass.selector;
    }
}
